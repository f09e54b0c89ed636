//go:build race

package testenv

// Race says whether the tests run under the race detector, which multiplies the memory that they use.
const Race = true
