package e2e

import "regexp"

var formNonce = regexp.MustCompile(`(name="_form" value=")[0-9a-f]+`)

// withoutNonces returns the body without the random part of its forms' tokens, for comparing pages.
func (r *Reply) withoutNonces() string { return formNonce.ReplaceAllString(string(r.Body), "$1") }
