// Package audit writes the audit log, in the transaction of the change that it records.
package audit
