"""Finding files, and running a function on each so that one file's failure costs no other."""
