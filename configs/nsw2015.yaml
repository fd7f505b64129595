# The ballots used by Blom, Stuckey and Teague (arXiv 1708.00121). They leave out most informal
# papers and 1,638 formal ones, so they are not quite the official ballots.
# Votes (c) State of New South Wales through the NSW Electoral Commission, CC BY 4.0.
version: 1
name: New South Wales 2015, Legislative Assembly
download:
  url: https://raw.githubusercontent.com/michelleblom/margin-irv/8dab1759785d5e44321c512a17b8f6cb1fbfa52f/NSW2015.tar.gz
  sha256: 7e149189cde74d760aae51822409cf29f8a9b8abf82addaa8023db3db32fc770
# Used only while the ballots are absent. Written by:
#   audit margins nsw2015.yaml --data NSW2015.tar.gz --csv configs/nsw2015-margins.csv
saved_margins: nsw2015-margins.csv
seat_count: 93
coalitions:
  Coalition: [LIB, NP]
  Labor: [LAB, CLP]
  Labor-Greens: [LAB, CLP, GRN]
