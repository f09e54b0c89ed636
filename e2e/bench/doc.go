// Package bench is `make bench`. It times Fieldgate from outside, on both stores
// and beside a peer, and holds the figures against their targets. It needs Linux.
// docs/performance.md has the settings and the method.
package bench
