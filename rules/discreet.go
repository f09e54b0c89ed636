package rules

// WithoutProjects returns the description with no word of the rule's `projects`,
// for a reader who must not learn the names of projects other than their own.
func (r Rule) WithoutProjects() Rule {
	bare := *r.rule
	bare.projects = patterns{}
	r.Projects, r.Summary = nil, bare.summary()
	return r
}
