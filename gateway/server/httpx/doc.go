// Package httpx holds what the API and the dashboard share: who may send a request,
// what its failure says, downloads, idle timeouts and TLS.
package httpx
