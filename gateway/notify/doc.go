// Package notify queues mail and webhook calls in the caller's transaction, so that a change and
// its notices all happen or none does, and sends them afterwards.
package notify
