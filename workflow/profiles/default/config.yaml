# `genotally run` and `make run` use this profile.
keep-going: true # one bad study does not stop the others
rerun-incomplete: true
force-use-threads: true # jobs share one interpreter, and so import the libraries once
scheduler: greedy
