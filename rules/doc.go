// Package rules says who may do what: roles, the actions that they allow, and
// the policy on what a push may contain. It does no I/O.
package rules
