# A fictional parliament, made by sample_data/make_demo.py. No person, party or place in it is real.
version: 1
name: Demonstration parliament (fictional)
ballots: ../sample_data/demo/ballots
candidates: ../sample_data/demo/candidates.csv
manifest: ../sample_data/demo/manifest.csv
seat_count: 11
coalitions:
  Alliance: [CITY, FARM]
  Workers: [WORK]
  Workers-Rivers: [WORK, RIVER]
