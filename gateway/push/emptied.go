package push

import (
	"context"
	"fmt"
	"io"
	"path"
	"slices"
	"strings"

	"github.com/gabriel-vasile/mimetype"

	"fieldgate/gateway/core"
	"fieldgate/rules"
)

// plainText has the extensions of the files that are still valid with nothing in them.
var plainText = []string{".txt", ".text", ".md", ".rst", ".log", ".csv", ".tsv", ".ini", ".py", ".sql"}

// findEmptied gives a fault to each edit that leaves nothing of a file. A failed pull can empty a
// device's files, and its next push would do the same for everyone. A restore is meant as it is.
func (s *Service) findEmptied(ctx context.Context, p *plan) error {
	for _, e := range p.edits {
		if e.change != rules.Replace || e.Size > 0 || e.old.Size == 0 || e.stored != "" {
			continue
		}
		plain, err := s.isPlainText(ctx, e)
		if err != nil {
			return err
		}
		if !plain {
			e.found.Fault = "the file is empty, and would replace the project's copy for everyone"
		}
	}
	return nil
}

// isPlainText goes by the name or, where that has no extension, by what the file holds.
func (s *Service) isPlainText(ctx context.Context, e *edit) (bool, error) {
	extension := path.Ext(strings.TrimPrefix(path.Base(rules.Fold(e.Path)), "."))
	if extension != "" || rules.IsDatabase(e.Path) {
		return slices.Contains(plainText, extension), nil
	}
	old, _, err := s.open(ctx, e.old)
	if err != nil {
		return false, err
	}
	defer old.Close()
	kind, err := mimetype.DetectReader(io.NewSectionReader(old, 0, old.Size()))
	return kind.Is("text/plain"), err
}

// recoveryAdvice says how to get back, in the pusher's client, a file that is empty or damaged there.
func (p *plan) recoveryAdvice() string {
	return fmt.Sprintf("Keep a copy of the file if it may hold unsynced edits. To get it back, %s. "+
		"To remove it for everyone, delete the file", p.fetchAdvice())
}

// fetchAdvice says how to put the project's copy of one file in place of the pusher's.
func (p *plan) fetchAdvice() string {
	how := "download it from the project's Files page, which still has it"
	switch agent := p.actor.UserAgent; {
	case core.IsPhone(agent):
		how = "download it from the dashboard and copy it into the project's folder. " +
			"Removing the project from the device and downloading it again works too, but loses all that is not synced"
	case strings.Contains(agent, "Plugin/"):
		how = "download it from the dashboard and save it over the one in the project's folder"
	case core.IsPythonClient(agent):
		how = fmt.Sprintf("run `mergin download-file --version %s FILE FILE` in the project's folder, "+
			"which overwrites that file alone", p.project.Version)
	}
	return how
}
