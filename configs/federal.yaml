# Australia's House of Representatives, for any year. Complete it with --data.
# The results are (c) the Australian Electoral Commission, CC BY 4.0, and are not bundled.
version: 1
name: Australian House of Representatives
data_from: >-
  Go to results.aec.gov.au, choose the election, and from the House of Representatives downloads
  save 'Distribution of preferences by candidate by division' (HouseDopByDivisionDownload-*.csv).
  Give that file, or a folder that has it, with --data.

# The distribution of preferences moves each excluded candidate's papers onto those who remain, so
# a finished count leaves them under the last two. If they have been sorted back, say so here.
# The AEC's two-candidate-preferred files in the --data folder give these piles for each polling
# place and vote type, and its first-preference files give the informal papers.
sorted_by: last-round

# There is no seat_count, as the House changes size: check the number of seats that is reported.
# A party that did not stand in some year is passed over. CLR is Country Labor.
coalitions:
  Coalition: [LP, NP, LNP, LNQ, CLP]
  Labor: [ALP, CLR]

rules:
  preset: federal
