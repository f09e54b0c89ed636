# The program completes its own commands and flags.
complete -o default -C fieldgate fieldgate
