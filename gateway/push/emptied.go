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

// faultIfEmptied gives a fault to a change that leaves nothing of a file. A failed pull can empty a
// device's files, and its next push would do the same for everyone. A restore is meant as it is.
func (s *Service) faultIfEmptied(ctx context.Context, a attempt, c core.Change) (core.Change, error) {
	if c.Kind != rules.Replace || c.Size > 0 || c.Old.Size == 0 || a.entries[c.Path].Stored != "" {
		return c, nil
	}
	plain, err := s.isPlainText(ctx, c)
	if !plain {
		c.Fault = "the file is empty, and would replace the project's copy for everyone"
	}
	return c, err
}

// isPlainText goes by the name or, where that has no extension, by what the file holds.
func (s *Service) isPlainText(ctx context.Context, c core.Change) (bool, error) {
	extension := path.Ext(strings.TrimPrefix(path.Base(rules.PathKey(c.Path)), "."))
	if extension != "" || rules.IsDatabase(c.Path) {
		return slices.Contains(plainText, extension), nil
	}
	old, err := s.store.Open(ctx, c.Old)
	if err != nil {
		return false, err
	}
	defer old.Close()
	kind, err := mimetype.DetectReader(io.NewSectionReader(old, 0, old.Size()))
	return kind.Is("text/plain"), err
}

// fetchAdvice says how to put the project's copy of one file in place of the pusher's.
func (a attempt) fetchAdvice() string {
	how := "download it from the project's Files page, which still has it"
	switch agent := a.actor.UserAgent; {
	case core.IsPhone(agent):
		how = "download it from the dashboard and copy it into the project's folder. " +
			"Removing the project from the device and downloading it again works too, but loses all that is not synced"
	case strings.Contains(agent, "Plugin/"):
		how = "download it from the dashboard and save it over the one in the project's folder"
	case core.IsPythonClient(agent):
		how = fmt.Sprintf("run `mergin download-file --version %s FILE FILE` in the project's folder, "+
			"which overwrites that file alone", a.project.Version)
	}
	return how
}
