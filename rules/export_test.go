package rules

var (
	Parse         = parse
	DefaultSource = string(defaultSource)
)
