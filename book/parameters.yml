# Settings by chapter, over the defaults in its parameters cell. Paths start at the top folder.
#
# mako:
#   catch_file: data/mako/my-catches.csv
