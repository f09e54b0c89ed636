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

// Inspect judges a changeset, or a whole new file, as a push onto the database
// at basePath, by the built-in policy. It only reads the two files. Invalid or conflicting input is a
// finding, in Inspection.Error; the error is for a file that cannot be read.
func Inspect(ctx context.Context, basePath, nextPath string) (Inspection, error) {
	report, err := examine(ctx, basePath, nextPath)
	if _, ok := errors.AsType[*diffcheck.InvalidError](err); ok {
		return unfit(kindInvalid, err), nil
	}
	if _, ok := errors.AsType[*diffcheck.ConflictError](err); ok {
		return unfit(kindConflict, err), nil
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

func unfit(kind diffcheck.Kind, err error) Inspection {
	return Inspection{Report: diffcheck.Report{Kind: kind}, LowestRole: rules.Nobody, Error: err.Error()}
}

// examine returns an error that names the file at fault.
func examine(ctx context.Context, basePath, nextPath string) (diffcheck.Report, error) {
	base, err := openLocal(basePath)
	if err != nil {
		return diffcheck.Report{}, err
	}
	defer base.Close()
	next, err := openLocal(nextPath)
	if err != nil {
		return diffcheck.Report{}, err
	}
	defer next.Close()

	if err := diffcheck.Check(ctx, base); err != nil {
		return diffcheck.Report{}, fmt.Errorf("%s: %w", basePath, err)
	}
	report, err := changes(ctx, base, next)
	if err != nil {
		return diffcheck.Report{}, fmt.Errorf("%s: %w", nextPath, err)
	}
	return report, nil
}

func changes(ctx context.Context, base, next localFile) (diffcheck.Report, error) {
	head := make([]byte, len(sqliteMagic))
	n, err := next.ReadAt(head, 0)
	if err != nil && !errors.Is(err, io.EOF) {
		return diffcheck.Report{}, err
	}
	if isChangeset(head[:n], next.Name()) {
		result, err := diffcheck.Apply(ctx, base, next)
		if err != nil {
			return diffcheck.Report{}, err
		}
		return result.Report, result.Close()
	}
	if err := diffcheck.Check(ctx, next); err != nil {
		return diffcheck.Report{}, err
	}
	if err := diffcheck.CheckNotEmptied(base, next); err != nil {
		return diffcheck.Report{}, err
	}
	return diffcheck.Compare(ctx, base, next)
}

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
