package push

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"

	"fieldgate/diffcheck"
	"fieldgate/gateway/core"
	"fieldgate/gateway/inspect"
	"fieldgate/gateway/project"
	"fieldgate/rules"
	"fieldgate/storage/catalog"
	"fieldgate/storage/catalog/uploaddb"
)

// An upload of what the project has already is left out of its push, and a push of nothing else
// succeeds without a version.
//
// The Python client sends SQLite's copy of a database, which has another header than its own file. Their
// checksums then differ, so it asks geodiff for the changes. If geodiff cannot read the file, it sends the
// copy again, and its sync repeats until the server answers with an error.

// maxRemembered bounds how many pushes that changed nothing a process knows again.
const maxRemembered = 10_000

// leaveOut moves the whole uploads for which same holds from the plan's edits to its unchanged files.
func (p *plan) leaveOut(same func(*edit) bool) {
	p.edits = slices.DeleteFunc(p.edits, func(e *edit) bool {
		unchanged := e.change == rules.Replace && e.stored == "" && e.Size == e.old.Size && same(e)
		if unchanged {
			p.unchanged = append(p.unchanged, e)
		}
		return unchanged
	})
}

func (e *edit) hasOldChecksum() bool { return e.Checksum == e.old.Checksum }

// leaveOutCopies knows the databases that differ from the project's only by being SQLite's copy. From
// another client such a file does make a version, since that client goes by the checksum of what it sent.
func (s *Service) leaveOutCopies(ctx context.Context, p *plan) (err error) {
	if !core.IsPythonClient(p.actor.UserAgent) {
		return nil
	}
	p.leaveOut(func(e *edit) (same bool) {
		if err == nil && e.bringsDatabase() {
			same, err = s.isCopy(ctx, e)
		}
		return same
	})
	return err
}

func (s *Service) isCopy(ctx context.Context, e *edit) (bool, error) {
	old, _, err := s.open(ctx, e.old)
	if err != nil {
		return false, err
	}
	defer old.Close()
	upload, err := s.Contents.Open(ctx, e.layout)
	if err != nil {
		return false, err
	}
	defer upload.Close()

	const blockSize = 64 << 10
	var blocks [2][blockSize]byte
	for at := int64(0); at < e.Size; at += blockSize {
		length := min(blockSize, e.Size-at)
		for i, file := range []io.ReaderAt{old, upload} {
			if _, err := io.ReadFull(io.NewSectionReader(file, at, length), blocks[i][:length]); err != nil {
				return false, fmt.Errorf("compare %q with the project's copy: %w", e.Path, err)
			}
			if at == 0 {
				clearCounters(blocks[i][:headerSize])
			}
		}
		if !bytes.Equal(blocks[0][:length], blocks[1][:length]) {
			return false, nil
		}
	}
	return true, nil
}

// clearCounters blanks what a copy rewrites in a header: the counts of changes, pages and schemas, and SQLite's version.
func clearCounters(header []byte) {
	const schemaCookieAt = 40
	clear(header[changeCounterAt:][:8])
	clear(header[schemaCookieAt:][:4])
	clear(header[validForAt:])
}

// spendUnchanged keeps the chunks of the files that were left out from counting against their sender.
func (p *plan) spendUnchanged(tx *catalog.Tx) error {
	for _, e := range p.unchanged {
		for _, id := range e.Chunks {
			_, err := uploaddb.GetChunk(tx, p.actor.ID, id)
			if err == nil {
				err = uploaddb.SpendChunk(tx, id)
			}
			if err != nil && !errors.Is(err, catalog.ErrNotFound) { // another's, or never sent
				return err
			}
		}
	}
	return nil
}

// changeNothing answers a push of only unchanged files with the project as it is.
func (s *Service) changeNothing(ctx context.Context, p *plan) (same project.Snapshot, err error) {
	err = s.Catalog.Write(ctx, func(tx *catalog.Tx) error {
		if err := p.spendUnchanged(tx); err != nil {
			return err
		}
		same, err = project.SnapshotAt(tx, p.project, p.project.Version)
		return err
	})
	if err != nil {
		return project.Snapshot{}, err
	}
	return same, s.stopLoop(ctx, p)
}

// stopLoop refuses every second time that the Python client sends the same unchanged databases. The first
// time must succeed, since that is how the client mends a missing base copy. It is no decision for an owner.
func (s *Service) stopLoop(ctx context.Context, p *plan) error {
	if !core.IsPythonClient(p.actor.UserAgent) {
		return nil
	}
	key := digest(fmt.Sprintf("%d %q %s %s %s", p.actor.ID, p.actor.DeviceID, p.project.ID, p.project.Version, p.key))
	if _, repeated := s.changedNothing.Get(key); !repeated {
		s.changedNothing.Keep(key, struct{}{})
		return nil
	}
	s.changedNothing.Remove(key)
	var wrong faults
	for _, e := range p.unchanged {
		if !e.bringsDatabase() {
			continue
		}
		cause, err := s.whyNoDiff(ctx, e)
		if err != nil {
			return err
		}
		wrong.add(e.Path, "the project has this file already, and your work in it is saved. Your client keeps sending it "+
			"because it cannot compare it: %s. To stop that until your next edit, %s", cause, p.fetchAdvice())
	}
	return wrong.err()
}

func (s *Service) whyNoDiff(ctx context.Context, e *edit) (string, error) {
	ctx, cancel := context.WithTimeout(ctx, s.InspectionTime)
	defer cancel()
	file, _, err := s.open(ctx, e.old)
	if err != nil {
		return "", err
	}
	defer file.Close()
	switch obstacle, err := diffcheck.FindObstacle(ctx, file); {
	case inspect.IsFault(err):
		return err.Error(), nil
	case obstacle.Reason == "":
		return "geodiff fails on it, and .mergin/client-log.txt says why", err
	default:
		return obstacle.String(), nil
	}
}
