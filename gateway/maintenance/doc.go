// Package maintenance looks after the stores: collection, backup, restore, verify and export.
// It also keeps the diagnostic logs that clients send.
package maintenance
