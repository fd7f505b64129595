# The fictional parliament of demo.yaml as a hand count would leave it: the tallies of each round,
# and piles of papers, but no record of any one paper. Made by sample_data/make_demo_tallies.py.
version: 1
name: Demonstration parliament, counted by hand (fictional)
tallies: ../sample_data/demo-tallies/tallies.csv
piles: ../sample_data/demo-tallies/piles.csv
candidates: ../sample_data/demo-tallies/candidates.csv
sorted_by: first-preference
manifest: ../sample_data/demo/manifest.csv
seat_count: 11
coalitions:
  Alliance: [CITY, FARM]
  Workers: [WORK]
  Workers-Rivers: [WORK, RIVER]
