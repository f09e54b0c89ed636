// Package event keeps the audit log and the outbox. Both are written in the
// caller's transaction, so a change, its entry, its mail and its webhooks all happen or none
// does. It is not a library for other programs.
package event

import (
	"cmp"

	"fieldgate/storage/catalog"
	"fieldgate/storage/catalog/auditdb"
	"fieldgate/storage/catalog/projectdb"
)

// Audit is a change of access.
type Audit struct {
	Workspace catalog.WorkspaceID // if 0, the project's, or else the server as a whole
	Project   projectdb.Project   // zero if none
	What      string              // a short word that never changes, such as "member-role"
	Whom      string              // a username or an address
	From, To  string              // empty for nothing; never a secret
}

// What is recorded of a workspace's subscription.
const (
	PlanAudit       = "plan"
	LimitsAudit     = "limits"
	PortalLinkAudit = "portal-link"
	InvoiceAudit    = "invoice"
	DetailsAudit    = "billing-details"
)

// BillingAudits lists the entries that only those who manage the subscription may read.
func BillingAudits() []string {
	return []string{PlanAudit, LimitsAudit, PortalLinkAudit, InvoiceAudit, DetailsAudit}
}

// Record adds to the audit log. by is a username, or "" for the server's shell.
// Record a workspace's deletion before its row goes, or the entry lacks its name.
func Record(tx *catalog.Tx, by string, a Audit) error {
	return auditdb.AddAuditEntry(tx, auditdb.AuditEntry{
		WorkspaceID: cmp.Or(a.Workspace, a.Project.WorkspaceID), ProjectID: a.Project.ID, Project: a.Project.Name,
		Who: by, What: a.What, Whom: a.Whom, From: a.From, To: a.To,
	})
}
