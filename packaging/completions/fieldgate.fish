# The program completes its own commands and flags.
complete -c fieldgate -a '(env COMP_LINE=(commandline -cp) fieldgate)'
