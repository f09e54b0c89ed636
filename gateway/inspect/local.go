package inspect

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"fieldgate/diffcheck"
	"fieldgate/rules"
)

// Inspection is what a push of one local file would change, and who may make it.
type Inspection struct {
	diffcheck.Report
	LowestRole rules.Role        `json:"lowest_role"`
	Violations []rules.Violation `json:"violations,omitempty"` // if an editor pushed it
	Error      string            `json:"error,omitempty"`      // why it is invalid or conflicts
}

// Local judges a changeset, or a whole new file, as a push onto the database
// at basePath, by the built-in policy. It only reads the two files. Invalid or conflicting
// input is told in Inspection.Error; the error is for a file that cannot be read.
func Local(ctx context.Context, basePath, nextPath string) (Inspection, error) {
	report, err := inspectFiles(ctx, basePath, nextPath)
	if diffcheck.IsFault(err) {
		kind := diffcheck.Kind("invalid")
		if _, conflicts := errors.AsType[*diffcheck.ConflictError](err); conflicts {
			kind = "conflict"
		}
		return Inspection{Report: diffcheck.Report{Kind: kind}, LowestRole: rules.Nobody, Error: err.Error()}, nil
	}
	if err != nil {
		return Inspection{}, err
	}

	file := rules.File{Path: filepath.Base(basePath), Change: rules.Replace, Contents: Facts(report)}
	if report.Kind == diffcheck.KindDiff {
		file.Change = rules.Diff
	}
	if !rules.IsDatabase(file.Path) {
		file.Path += ".gpkg" // a copy such as survey.bak; the rules go by the name
	}
	push := rules.Push{User: rules.User{Role: rules.Editor}, Files: []rules.File{file}}
	verdict, err := rules.Default().Judge(push)
	if err != nil {
		return Inspection{}, err
	}
	lowest, err := rules.Default().LowestRole(push)
	return Inspection{Report: report, LowestRole: lowest, Violations: verdict.Violations}, err
}

// inspectFiles returns an error that names the file at fault.
func inspectFiles(ctx context.Context, basePath, nextPath string) (report diffcheck.Report, _ error) {
	base, baseFile, err := openLocal(basePath)
	if err != nil {
		return report, err
	}
	defer baseFile.Close()
	next, nextFile, err := openLocal(nextPath)
	if err != nil {
		return report, err
	}
	defer nextFile.Close()

	head, err := io.ReadAll(io.NewSectionReader(next, 0, int64(len(sqliteMagic))))
	if err != nil {
		return report, err
	}
	if isChangeset(head, nextPath) {
		result, err := diffcheck.Apply(ctx, base, next)
		if err == nil {
			return result.Report, result.Close()
		}
		if damage := diffcheck.Check(ctx, base); damage != nil {
			return report, fmt.Errorf("%s: %w", basePath, damage)
		}
		return report, fmt.Errorf("%s: %w", nextPath, err)
	}
	err = diffcheck.Check(ctx, next)
	if err == nil {
		report, _, err = comparison{}.compare(ctx, base, next)
	}
	if err != nil {
		return report, fmt.Errorf("%s: %w", nextPath, err)
	}
	report.Obstacle = "" // it explains what a client sent, and here is none
	return report, nil
}

const sqliteMagic = "SQLite format 3\x00"

// isChangeset goes by a file's first bytes. The name decides only where they
// cannot: an empty file is a valid changeset but a broken database.
func isChangeset(head []byte, name string) bool {
	switch {
	case string(head) == sqliteMagic:
		return false
	case bytes.HasPrefix(head, []byte("T")) && bytes.ContainsAny(head, "\x00\x01"): // a table and its key flags
		return true
	}
	return !rules.IsDatabase(name)
}

func openLocal(path string) (diffcheck.Source, io.Closer, error) {
	info, err := os.Stat(path)
	if err != nil {
		return nil, nil, err
	}
	// A pipe has size 0, and would pass for an empty changeset.
	if !info.Mode().IsRegular() {
		return nil, nil, fmt.Errorf("%s is not a regular file", path)
	}
	file, err := os.Open(path)
	return io.NewSectionReader(file, 0, info.Size()), file, err
}
