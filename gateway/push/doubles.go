package push

import (
	"bytes"
	"context"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"slices"
	"strings"

	"github.com/dustin/go-humanize/english"

	"fieldgate/diffcheck"
	"fieldgate/diffcheck/changeset"
	"fieldgate/gateway/access"
	"fieldgate/gateway/core"
	"fieldgate/gateway/inspect"
	"fieldgate/gateway/project"
	"fieldgate/rules"
	"fieldgate/storage/catalog"
	"fieldgate/storage/catalog/contentdb"
	"fieldgate/storage/catalog/versiondb"
)

// Outcome says what RemoveDuplicates does with a double.
type Outcome string

// The outcomes. All but the first leave the file as it is.
const (
	Removed      Outcome = "removed"
	Gone         Outcome = "gone"
	OriginalGone Outcome = "original_gone"
	Differs      Outcome = "differs"
)

// Double is a feature that a version is marked for, as things stand now.
type Double struct {
	Path string `json:"path"`
	Duplicate
	Outcome Outcome `json:"outcome"`
}

// Doubles is all those of one version.
type Doubles []Double

// Count returns how many have the outcome.
func (doubles Doubles) Count(o Outcome) (n int) {
	for _, d := range doubles {
		if d.Outcome == o {
			n++
		}
	}
	return n
}

// Left says, in a sentence for each reason, which are not removed and why.
func (doubles Doubles) Left() (sentences []string) {
	for _, reason := range []struct {
		outcome Outcome
		text    string
	}{
		{Gone, "%s had been deleted already."},
		{OriginalGone, "%s must stay, because the original has been deleted."},
		{Differs, "%s must stay, because the two copies are no longer equal."},
	} {
		if n := doubles.Count(reason.outcome); n > 0 {
			sentences = append(sentences, fmt.Sprintf(reason.text, english.Plural(n, "double", "")))
		}
	}
	return sentences
}

// RemoveDuplicates pushes changesets that delete the doubles of a version marked
// with Duplicates. It deletes only what still equals an original that still exists, so no work is lost.
func (s *Service) RemoveDuplicates(ctx context.Context, actor core.Actor, ref access.ProjectRef, marked catalog.Version) (made project.Snapshot, doubles Doubles, err error) {
	err = whileStale(func() error {
		r, err := s.planRemoval(ctx, actor, ref, marked)
		if err != nil {
			return err
		}
		d := Declaration{Base: r.base, undoes: true}
		d.origin = versiondb.Origin{Kind: versiondb.FromDuplicatesRemoval, Version: marked}
		for path, diff := range r.diffs {
			entry, err := s.AddFile(ctx, actor, ref, path, bytes.NewReader(diff))
			if err != nil {
				return err
			}
			entry.IsDiff = true
			d.Uploads = append(d.Uploads, entry)
		}
		doubles = r.doubles
		made, err = s.push(ctx, actor, ref, d)
		return err
	})
	return made, doubles, err
}

// PreviewDuplicates says what RemoveDuplicates would do.
func (s *Service) PreviewDuplicates(ctx context.Context, actor core.Actor, ref access.ProjectRef, marked catalog.Version) (Doubles, error) {
	r, err := s.planRemoval(ctx, actor, ref, marked)
	return r.doubles, err
}

// removal is worked out on the files of one version, and holds for no other.
type removal struct {
	base    catalog.Version
	doubles Doubles
	diffs   map[string][]byte // by path
}

func (s *Service) planRemoval(ctx context.Context, actor core.Actor, ref access.ProjectRef, marked catalog.Version) (r removal, err error) {
	var changes []versiondb.Change
	var files []versiondb.File
	err = s.Catalog.Read(ctx, func(tx *catalog.Tx) error {
		p, err := access.InProject(tx, actor, ref, rules.RestoreVersion)
		if err != nil {
			return err
		}
		if err := checkReached(tx, p, marked); err != nil {
			return err
		}
		if changes, err = versiondb.VersionChanges(tx, p.ID, marked); err != nil {
			return err
		}
		r = removal{base: p.Version, diffs: map[string][]byte{}}
		files, err = versiondb.Files(tx, p.Project, p.Version)
		return err
	})
	if err != nil {
		return r, err
	}
	changes = slices.DeleteFunc(changes, func(c versiondb.Change) bool { return c.Duplicates == "" })
	if len(changes) == 0 {
		return r, core.NewProblem(core.Impossible, "%s is not marked as a likely duplicate, so there is nothing to remove.", marked)
	}
	slices.SortFunc(changes, func(a, b versiondb.Change) int { return strings.Compare(a.Path, b.Path) })
	for _, c := range changes {
		if err := s.planInFile(ctx, &r, c, contentAt(files, c.Path)); err != nil {
			return r, fmt.Errorf("look for the doubles in %q: %w", c.Path, err)
		}
	}
	if len(r.diffs) == 0 {
		return r, core.NewProblem(core.Impossible, "There is nothing to remove. %s", strings.Join(r.doubles.Left(), " "))
	}
	return r, nil
}

// planInFile adds to r the doubles of one marked change. now is zero if its file has been removed.
func (s *Service) planInFile(ctx context.Context, r *removal, marked versiondb.Change, now contentdb.Content) error {
	var mark Duplicates
	if err := json.Unmarshal([]byte(marked.Duplicates), &mark); err != nil {
		return err
	}
	ctx, cancel := context.WithTimeout(ctx, s.InspectionTime)
	defer cancel()
	var file diffcheck.Source
	if now.ID != "" {
		stored, _, err := s.open(ctx, now)
		if err != nil {
			return err
		}
		defer stored.Close()
		if file, err = inspect.IfReadable(ctx, stored); err != nil {
			return err
		}
	}
	features, err := readFeatures(ctx, file, mark.Rows)
	if err != nil {
		return err
	}

	var diff bytes.Buffer
	deletes, count := changeset.NewWriter(&diff), int64(0)
	for _, row := range mark.Rows {
		id := featureID{row.Layer, row.Key[0]}
		outcome := outcomeOf(features[id], features[featureID{row.Layer, row.Original[0]}])
		r.doubles = append(r.doubles, Double{Path: marked.Path, Duplicate: row, Outcome: outcome})
		if outcome != Removed {
			continue
		}
		if err := deletes.Write(features[id].deletion); err != nil {
			return err
		}
		delete(features, id) // it can no longer stand as another's original
		count++
	}
	if err := deletes.Flush(); err != nil || count == 0 {
		return err
	}
	r.diffs[marked.Path] = diff.Bytes()
	return checkNoCascade(ctx, marked.Path, file, diff.Bytes(), count)
}

type featureID struct {
	layer string
	key   int64
}

type feature struct {
	values   [sha256.Size]byte // a digest of all but the key
	deletion changeset.Entry
}

func outcomeOf(double, original *feature) Outcome {
	switch {
	case double == nil:
		return Gone
	case original == nil:
		return OriginalGone
	case double.values != original.values:
		return Differs
	}
	return Removed
}

// readFeatures returns those of the doubles and originals that the file has. A nil file has none.
func readFeatures(ctx context.Context, file diffcheck.Source, rows []Duplicate) (map[featureID]*feature, error) {
	wanted, layers := map[featureID]bool{}, map[string]bool{}
	for _, row := range rows {
		wanted[featureID{row.Layer, row.Key[0]}], wanted[featureID{row.Layer, row.Original[0]}], layers[row.Layer] = true, true, true
	}
	features := map[featureID]*feature{}
	for layer := range layers {
		var table *changeset.Table
		for row, err := range diffcheck.CompareRows(ctx, nil, file, layer) {
			if err != nil {
				return nil, err
			}
			if len(row.Columns.Key) != 1 {
				break // another layer has taken the name
			}
			at := row.Columns.Key[0]
			if table == nil {
				table = &changeset.Table{Name: layer, Key: make([]bool, len(row.New))}
				table.Key[at] = true
			}
			if key, numbered := row.New[at].(int64); numbered && wanted[featureID{layer, key}] {
				features[featureID{layer, key}] = &feature{
					values:   digestOf(slices.Concat(row.New[:at], row.New[at+1:])),
					deletion: changeset.Entry{Table: table, Op: changeset.Delete, Old: row.New},
				}
			}
		}
	}
	return features, nil
}

// checkNoCascade refuses deletes that a foreign key would carry on to other features.
func checkNoCascade(ctx context.Context, path string, file diffcheck.Source, diff []byte, deletes int64) error {
	result, err := diffcheck.Apply(ctx, file, bytes.NewReader(diff))
	if inspect.IsFault(err) {
		return core.NewProblem(core.Impossible, "The doubles in %s cannot be deleted from here. Delete them in QGIS. The cause: %v", path, err)
	} else if err != nil {
		return err
	}
	defer result.Close()
	var changed int64
	for _, layer := range result.Report.Layers {
		changed += layer.Deletes.Count + layer.Updates.Count
	}
	if changed > deletes {
		return core.NewProblem(core.Impossible,
			"Other features in %s refer to the doubles, and would be changed or deleted with them. Point those at the originals in QGIS first.", path)
	}
	return nil
}
