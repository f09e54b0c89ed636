package review

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"slices"

	"fieldgate/rules"
	"fieldgate/storage/catalog"
)

// Refuse logs a ruling that does not pass, and keeps what the push uploaded.
func (s *Service) Refuse(ctx context.Context, c Case, r Ruling) (catalog.DecisionID, error) {
	waiver, err := r.waiver.MarshalBinary()
	if err != nil {
		return "", err
	}
	// Only the very same violations fold, so what an owner releases is what they saw.
	return s.turnAway(ctx, c, entry{
		outcome: catalog.Refused, revision: r.Revision, findings: Findings{Verdict: r.Verdict}, foldKey: foldKey(c, waiver), waiver: waiver,
	})
}

// Reject logs a push that nobody may make, and keeps what it uploaded.
func (s *Service) Reject(ctx context.Context, c Case, book Book, faults []rules.Fault) (catalog.DecisionID, error) {
	faults = slices.Clone(faults)
	for i := range faults {
		faults[i].Path = fmt.Sprintf("%.300s", faults[i].Path) // an invalid one can have any length
	}
	return s.turnAway(ctx, c, entry{
		outcome: catalog.Invalid, revision: book.Revision, findings: Findings{Faults: faults}, foldKey: foldKey(c, faults),
	})
}

func foldKey(c Case, cause any) string {
	return fmt.Sprintf("%x", sha256.Sum256(fmt.Appendf(nil, "%s %d %q", c.Project.ID, c.Pusher.ID, cause)))
}

// turnAway goes on if the client hangs up: the owner is to know in any case.
func (s *Service) turnAway(ctx context.Context, c Case, e entry) (id catalog.DecisionID, err error) {
	err = s.Catalog.Write(context.WithoutCancel(ctx), func(tx *catalog.Tx) error {
		d, err := tx.OpenRefusal(e.foldKey)
		switch {
		case errors.Is(err, catalog.ErrNotFound):
			if d, err = s.log(tx, c, e); err != nil {
				return err
			}
			id = d.ID
			return s.keep(tx, c, id)
		case err != nil:
			return err
		}
		id = d.ID
		if err := tx.CountTry(id); err != nil {
			return err
		}
		if !c.Uploaded && d.Uploaded && !d.KeptUntil.IsZero() { // the earlier try shows more
			return nil
		}
		if d, err = e.decision(c); err != nil {
			return err
		}
		d.ID = id
		if err := tx.RestateDecision(d, e.findings.RuleNames()); err != nil {
			return err
		}
		return s.keep(tx, c, id)
	})
	return id, err
}

// keep holds the case's uploads under a decision, databases first, as far as they fit.
func (s *Service) keep(tx *catalog.Tx, c Case, id catalog.DecisionID) error {
	for _, recipe := range c.Fresh {
		if err := tx.AddContent(recipe); err != nil {
			return err
		}
	}
	var kept []catalog.RefusedFile
	var bytes int64
	for _, databases := range []bool{true, false} {
		for _, f := range slices.DeleteFunc(slices.Clone(c.Files), func(f File) bool { return rules.IsDatabase(f.Path) != databases }) {
			if bytes+f.uploadSize() <= s.KeepBytes {
				bytes += f.uploadSize()
			} else {
				f.Content, f.Diff = catalog.Content{}, catalog.Content{}
			}
			kept = append(kept, catalog.RefusedFile{Path: f.Path, Change: string(f.Change), Size: f.Size, Inspection: f.Inspection})
		}
	}
	if err := tx.KeepRefused(id, kept, bytes, tx.Now.Add(s.KeepFor)); err != nil {
		return err
	}
	return tx.CapRefused(c.Project.ID, s.KeepBytes)
}

func (f File) uploadSize() int64 {
	if f.Change == rules.Diff && f.Fault == "" {
		return f.Diff.Size
	}
	return f.Content.Size
}
