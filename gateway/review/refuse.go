package review

import (
	"context"
	"crypto/sha256"
	"fmt"
	"slices"

	"fieldgate/gateway/access"
	"fieldgate/rules"
	"fieldgate/storage/catalog"
	"fieldgate/storage/catalog/decisiondb"
)

// Refuse logs a ruling that does not pass, and keeps what the push uploaded.
func (s *Service) Refuse(ctx context.Context, c Case, r Ruling) (decisiondb.Decision, error) {
	// Only the very same violations fold, so what an owner releases is what they saw.
	return s.turnAway(ctx, c, entry{
		outcome: decisiondb.Refused, revision: r.Revision, findings: Findings{Verdict: r.Verdict}, cause: causeOf(c, r.Waiver), waiver: r.Waiver,
	})
}

// Reject logs a push that nobody may make, and keeps what it uploaded.
func (s *Service) Reject(ctx context.Context, c Case, book Book, faults []rules.Fault) (decisiondb.Decision, error) {
	faults = slices.Clone(faults)
	for i := range faults {
		faults[i].Path = fmt.Sprintf("%.300s", faults[i].Path) // an invalid one can have any length
	}
	return s.turnAway(ctx, c, entry{
		outcome: decisiondb.Invalid, revision: book.Revision, findings: Findings{Faults: faults}, cause: causeOf(c, faults),
	})
}

func causeOf(c Case, findings any) string {
	return fmt.Sprintf("%x", sha256.Sum256(fmt.Appendf(nil, "%s %d %q", c.Project.ID, c.Pusher.ID, findings)))
}

// turnAway goes on if the client hangs up: the owner is to know in any case.
func (s *Service) turnAway(ctx context.Context, c Case, e entry) (d decisiondb.Decision, err error) {
	record := func(tx *catalog.Tx) error {
		earlier, kept, err := earlierTry(tx, c, e.cause)
		if err != nil {
			return err
		}
		upload, err := s.fit(tx, c, earlier.ID)
		if err != nil {
			return err
		}
		// A try that is refused before its upload does not bring what the earlier one had no room for.
		e.noRoom = upload.noRoom || earlier.NoRoom && !c.Uploaded && slices.ContainsFunc(c.Files, File.missing)
		if earlier.ID == "" {
			if d, err = s.log(tx, c, e); err != nil {
				return err
			}
			return s.keep(tx, c, d.ID, upload)
		}
		if d, err = e.decision(c); err != nil {
			return err
		}
		d.ID = earlier.ID
		if err := decisiondb.CountTry(tx, d); err != nil {
			return err
		}
		showsMore := earlier.Uploaded && !c.Uploaded && !earlier.NoRoom && !earlier.KeptUntil.IsZero()
		if showsMore || upload.loses(kept) {
			return nil
		}
		if err := decisiondb.RestateDecision(tx, d, e.findings.RuleNames()); err != nil {
			return err
		}
		return s.keep(tx, c, d.ID, upload)
	}
	err = s.Catalog.Write(context.WithoutCancel(ctx), func(tx *catalog.Tx) error {
		if err := record(tx); err != nil {
			return err
		}
		return s.supersede(tx, c, d)
	})
	return d, err
}

// earlierTry returns the open refusal that the case is one more try of, with its files, or zero.
//
// A client without a device id is known by its sign-in. In a new one it may be the same device or
// another, so its try joins a refusal only if that replaces nothing that is kept.
func earlierTry(tx *catalog.Tx, c Case, cause string) (decisiondb.Decision, []decisiondb.RefusedFile, error) {
	open, err := decisiondb.OpenRefusals(tx, c.Project.ID, c.Pusher.ID, cause)
	if err != nil {
		return decisiondb.Decision{}, nil, err
	}
	open = slices.DeleteFunc(open, func(d decisiondb.Decision) bool { return d.NoDevice != c.NoDevice })
	if at := slices.IndexFunc(open, func(d decisiondb.Decision) bool { return access.Sent(c.Pusher, d) }); at >= 0 {
		kept, err := decisiondb.RefusedFiles(tx, open[at].ID)
		return open[at], kept, err
	}
	for _, d := range open {
		if d.DeviceID != "" || d.UserAgent != c.Pusher.UserAgent {
			continue
		}
		kept, err := decisiondb.RefusedFiles(tx, d.ID)
		if err != nil || c.repeats(kept) {
			return d, kept, err
		}
	}
	return decisiondb.Decision{}, nil, nil
}

// repeats reports whether the case sends each kept file again. One that it has not uploaded goes by its size.
func (c Case) repeats(kept []decisiondb.RefusedFile) bool {
	sent := make(map[string]decisiondb.RefusedFile, len(c.Files))
	for _, f := range c.Files {
		sent[f.Path] = f.refused()
	}
	return !slices.ContainsFunc(kept, func(old decisiondb.RefusedFile) bool {
		again, listed := sent[old.Path]
		switch {
		case old.Content.ID == "":
			return false
		case again.Content.ID == "":
			return !listed || again.Size != old.Size
		}
		return uploadOf(again).Checksum != uploadOf(old).Checksum
	})
}
