// Package metrics reports on a running server: Prometheus metrics, the log of requests, and health.
package metrics
