package policy

import (
	"bytes"
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"os"
	"time"

	"fieldgate/rules"
	"fieldgate/storage/catalog"
	"fieldgate/storage/catalog/ruledb"
)

// The file is read rather than watched, which works however it is replaced and on any file system.
// The first half of a file may be valid rules too, so a change counts once its writer has closed
// the file and it has stood for settleTime.
const (
	pollInterval = 200 * time.Millisecond
	settleTime   = 800 * time.Millisecond
)

// serverFile is the last good rules of the server's file.
type serverFile struct {
	scopeRules
	source []byte
	fault  error // why the file as it is now is not in force
}

// fileState is what one reading of the file found.
type fileState struct {
	source []byte
	err    error
}

func (s *Service) readFile() (found fileState) {
	// A pipe could be read only once, and would hold up the second reading for ever.
	if info, err := os.Stat(s.RulesFile); err == nil && !info.Mode().IsRegular() {
		return fileState{err: errors.New("it is not a regular file")}
	}
	found.source, found.err = os.ReadFile(s.RulesFile)
	return found
}

func (a fileState) same(b fileState) bool {
	return bytes.Equal(a.source, b.source) && fmt.Sprint(a.err) == fmt.Sprint(b.err)
}

// LoadRules puts the server's file in force, if there is one. The error lists all of its mistakes.
func (s *Service) LoadRules(ctx context.Context) error {
	if s.RulesFile == "" {
		return nil
	}
	loaded, err := s.readFile().load()
	if err != nil {
		return fmt.Errorf("cannot load the rules file %s:\n%w", s.RulesFile, err)
	}
	return s.putInForce(ctx, loaded)
}

func (a fileState) load() (serverFile, error) {
	if a.err != nil {
		return serverFile{}, a.err
	}
	policy, err := rules.Parse(a.source)
	if err != nil {
		return serverFile{}, err
	}
	digest := sha256.Sum256(a.source)
	return serverFile{scopeRules: serverScope(hex.EncodeToString(digest[:5]), policy), source: a.source}, nil
}

// putInForce keeps the text first, so that no decision names a revision that cannot be looked up.
func (s *Service) putInForce(ctx context.Context, f serverFile) error {
	err := s.Catalog.Write(ctx, func(tx *catalog.Tx) error { return ruledb.AddRuleFile(tx, f.revision, f.source) })
	if err != nil {
		return fmt.Errorf("keep the rules file in the catalog: %w", err)
	}
	s.file.Store(&f)
	return nil
}

// WatchRules reloads the server's file when it has changed, and at once on each signal from Reload.
// It returns when ctx ends, or if the catalog fails.
func (s *Service) WatchRules(ctx context.Context) error {
	if s.RulesFile == "" {
		<-ctx.Done()
		return nil
	}
	writers, err := watchWriters(s.RulesFile)
	if err != nil {
		s.Log.WarnContext(ctx, "cannot tell when the rules file is being written", "error", err)
	}
	defer writers.close()
	ticker := time.NewTicker(pollInterval)
	defer ticker.Stop()
	last, since, pending, writing := s.readFile(), time.Now(), true, false
	for {
		asked := false
		select {
		case <-ctx.Done():
			return nil
		case <-s.Reload:
			asked = true
		case <-ticker.C:
		}
		found, wasWriting := s.readFile(), writing
		writing = writers.writing()
		if writing && !wasWriting {
			s.Log.InfoContext(ctx, "waiting for a program to close the rules file", "file", s.RulesFile)
		}
		if writing || !found.same(last) {
			last, since, pending = found, time.Now(), true
		}
		if asked || pending && time.Since(since) >= settleTime {
			if err := s.reload(ctx, last, asked); err != nil {
				return err
			}
			pending = false
		}
	}
}

// reload leaves the last good rules in force if what was found does not load.
func (s *Service) reload(ctx context.Context, found fileState, asked bool) error {
	before := s.file.Load()
	loaded, err := found.load()
	if err != nil {
		s.file.Store(&serverFile{before.scopeRules, before.source, err})
		s.Log.ErrorContext(ctx, "the rules file does not load; the last good rules stay in force",
			"file", s.RulesFile, "revision", before.revision, "error", err)
		return nil
	}
	if !asked && before.fault == nil && loaded.revision == before.revision {
		return nil
	}
	if err := s.putInForce(ctx, loaded); err != nil {
		return err
	}
	s.Log.InfoContext(ctx, "rules reloaded", "file", s.RulesFile, "revision", loaded.revision)
	return nil
}
