package account

import (
	"context"
	"iter"

	"fieldgate/gateway/access"
	"fieldgate/gateway/audit"
	"fieldgate/gateway/core"
	"fieldgate/rules"
	"fieldgate/storage/catalog"
	"fieldgate/storage/catalog/auditdb"
)

// AuditLog is a log as one actor may read it. Each read checks that they still may.
type AuditLog struct {
	catalog *catalog.Catalog
	open    func(*catalog.Tx) (auditdb.AuditLog, error)
}

// AuditLog returns a workspace's log.
func (s *Service) AuditLog(actor core.Actor, ref access.WorkspaceRef) AuditLog {
	return AuditLog{s.catalog, func(tx *catalog.Tx) (auditdb.AuditLog, error) {
		w, err := access.InWorkspace(tx, actor, ref, rules.ReadAudit)
		log := auditdb.AuditLog{Workspace: w.ID}
		if !w.May(rules.ManageBilling) {
			log.Without = audit.BillingKinds()
		}
		return log, err
	}}
}

// AuditLog returns the server's log: accounts, and the workspaces that have been deleted.
func (o Operator) AuditLog() AuditLog {
	return AuditLog{o.s.catalog, func(*catalog.Tx) (auditdb.AuditLog, error) { return auditdb.AuditLog{}, nil }}
}

// Entries returns one page, newest first, and how many entries match in all.
func (l AuditLog) Entries(ctx context.Context, f auditdb.AuditFilter, page catalog.Page) (list []auditdb.AuditEntry, count int, err error) {
	err = l.read(ctx, func(tx *catalog.Tx, log auditdb.AuditLog) error {
		list, count, err = auditdb.AuditEntries(tx, log, f, page)
		return err
	})
	return list, count, err
}

// All yields every entry that matches, newest first. It holds no transaction open meanwhile.
func (l AuditLog) All(ctx context.Context, f auditdb.AuditFilter) iter.Seq2[auditdb.AuditEntry, error] {
	return func(yield func(auditdb.AuditEntry, error) bool) {
		for f := f; ; {
			list, count, err := l.Entries(ctx, f, catalog.Page{Number: 1, Size: 1000})
			if err != nil {
				yield(auditdb.AuditEntry{}, err)
				return
			}
			for _, entry := range list {
				f.Before = entry.ID
				if !yield(entry, nil) {
					return
				}
			}
			if count == len(list) {
				return
			}
		}
	}
}

// Projects lists those that the log names.
func (l AuditLog) Projects(ctx context.Context) (list []auditdb.AuditedProject, err error) {
	err = l.read(ctx, func(tx *catalog.Tx, log auditdb.AuditLog) error {
		list, err = auditdb.AuditedProjects(tx, log)
		return err
	})
	return list, err
}

func (l AuditLog) read(ctx context.Context, work func(*catalog.Tx, auditdb.AuditLog) error) error {
	return l.catalog.Read(ctx, func(tx *catalog.Tx) error {
		log, err := l.open(tx)
		if err != nil {
			return err
		}
		return work(tx, log)
	})
}
