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

// Kinds of an Inspection that no role may push.
const (
	kindInvalid  diffcheck.Kind = "invalid"
	kindConflict diffcheck.Kind = "conflict"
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
	if _, ok := errors.AsType[*diffcheck.InvalidError](err); ok {
		return refused(kindInvalid, err), nil
	}
	if _, ok := errors.AsType[*diffcheck.ConflictError](err); ok {
		return refused(kindConflict, err), nil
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

func refused(kind diffcheck.Kind, err error) Inspection {
	return Inspection{Report: diffcheck.Report{Kind: kind}, LowestRole: rules.Nobody, Error: err.Error()}
}

// inspectFiles returns an error that names the file at fault.
func inspectFiles(ctx context.Context, basePath, nextPath string) (report diffcheck.Report, _ error) {
	base, err := openLocal(basePath)
	if err != nil {
		return report, err
	}
	defer base.Close()
	next, err := openLocal(nextPath)
	if err != nil {
		return report, err
	}
	defer next.Close()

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

// localFile is a diffcheck.Source on disk.
type localFile struct {
	*os.File
	size int64
}

func (f localFile) Size() int64 { return f.size }

func openLocal(path string) (localFile, error) {
	info, err := os.Stat(path)
	if err != nil {
		return localFile{}, err
	}
	// A pipe has size 0, and would pass for an empty changeset.
	if !info.Mode().IsRegular() {
		return localFile{}, fmt.Errorf("%s is not a regular file", path)
	}
	file, err := os.Open(path)
	return localFile{File: file, size: info.Size()}, err
}
