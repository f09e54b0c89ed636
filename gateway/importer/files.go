package importer

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"

	"golang.org/x/sync/errgroup"

	"fieldgate/diffcheck"
	"fieldgate/gateway/core"
	"fieldgate/gateway/features"
	"fieldgate/gateway/inspect"
	"fieldgate/gateway/push"
	"fieldgate/rules"
	"fieldgate/storage/catalog"
	"fieldgate/storage/catalog/contentdb"
)

// download is bytes on the other server.
type download struct {
	Checksum string // as published there
	Size     int64  // likewise; 0 for a file that the server may rebuild in other bytes
	Open     func(context.Context) (io.ReadCloser, error)
}

// errGone is what Open returns for bytes that the other server has lost.
var errGone = errors.New("the server no longer has it")

// fileImport is the copying of one file that a version added or changed.
// What is amiss in it is kept as far as it can be, and noted in remarks.
type fileImport struct {
	pushes *push.Service
	author catalog.UserID
	path   string
	old    contentdb.Content
	whole  download
	diff   *download // nil if it did not come as one
	latest bool      // the file has not changed since

	remarks []string
}

func (f *fileImport) remark(format string, args ...any) {
	f.remarks = append(f.remarks, fmt.Sprintf(format, args...))
}

// copyFiles returns a change for each file that can still be had.
func copyFiles(ctx context.Context, files []*fileImport) ([]core.Change, error) {
	const atOnce = 4 // as many as a client asks of a server
	changes := make([]core.Change, len(files))
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(atOnce)
	for i, f := range files {
		group.Go(func() error {
			c, err := f.copy(ctx)
			switch {
			case errors.Is(err, errGone) && f.old.ID != "":
				f.remark("stays as it was, because %v", errGone)
			case errors.Is(err, errGone):
				f.remark("not brought, because %v", errGone)
			case err != nil:
				return fmt.Errorf("%s: %w", f.path, err)
			default:
				changes[i] = c
				return f.holdMade(ctx, c)
			}
			return nil
		})
	}
	err := group.Wait()
	return slices.DeleteFunc(changes, core.Change.Missing), err
}

// copy takes a diff as a diff, which costs what it changed. Our result then has the other server's
// rows, in other bytes. But phones go by the checksum that they were given, so a file's latest
// state is taken whole as well, and shows whether the diffs led to the right rows.
func (f *fileImport) copy(ctx context.Context) (core.Change, error) {
	inspector := f.pushes.NewInspector()
	defer inspector.Close()
	patched, err := f.applyDiff(ctx, inspector)
	applied := !patched.Missing()
	if err != nil || applied && (!f.latest || patched.New.Checksum == f.whole.Checksum) {
		return patched, err
	}

	kind := rules.Replace
	if f.old.ID == "" {
		kind = rules.Add
	}
	upload, err := f.fetch(ctx, kind, f.whole)
	if errors.Is(err, errGone) && applied {
		f.remark("made from its diffs alone, because %v", err)
		return patched, nil
	}
	if err != nil {
		return core.Change{}, err
	}
	if applied {
		same, err := sameRows(ctx, inspector.Store, patched.Applied, upload)
		if err != nil || same {
			whole := upload.Unread()
			whole.Diff, whole.Report = patched.Diff, patched.Report
			diff := slices.DeleteFunc(patched.Recipes, func(r contentdb.Recipe) bool { return r.ID != patched.Diff.ID })
			whole.Recipes = append(diff, whole.Recipes...)
			return whole, err
		}
		f.remark("brought whole, because its diffs do not lead to the file that the server has")
	}
	whole, err := inspector.Inspect(ctx, upload)
	if whole.Fault != "" {
		f.remark("brought as it is, although %s", whole.Fault)
	}
	return whole, err
}

// applyDiff returns no change if the file has no diff of any use.
func (f *fileImport) applyDiff(ctx context.Context, inspector *inspect.Inspector) (none core.Change, _ error) {
	if f.diff == nil || f.old.ID == "" {
		return none, nil
	}
	var patched core.Change
	upload, err := f.fetch(ctx, rules.Diff, *f.diff)
	if err == nil {
		patched, err = inspector.Inspect(ctx, upload)
	}
	if errors.Is(err, errGone) || patched.Fault != "" {
		f.remark("brought whole, because its diff is of no use: %s", cmp.Or(patched.Fault, errGone.Error()))
		return none, nil
	}
	return patched, err
}

func sameRows(ctx context.Context, store features.Store, ours diffcheck.Source, theirs inspect.Upload) (bool, error) {
	file, err := store.Open(ctx, theirs.Bytes, theirs.Recipes...)
	if err != nil {
		return false, err
	}
	defer file.Close()
	report, err := diffcheck.Compare(ctx, ours, file)
	if diffcheck.IsFault(err) {
		return false, nil
	}
	return report.Kind == diffcheck.KindSame, err
}

// fetch stores bytes of the other server as an upload.
func (f *fileImport) fetch(ctx context.Context, kind rules.Change, from download) (none inspect.Upload, _ error) {
	body, err := from.Open(ctx)
	if err != nil {
		return none, err
	}
	defer body.Close()
	came, err := f.pushes.ReceiveImported(ctx, f.author, body)
	// The open-source server checks the size of an upload, but takes the client's word for its checksum.
	switch {
	case err != nil:
		return none, err
	case from.Size > 0 && came.Size != from.Size:
		return none, fmt.Errorf("%d bytes came, but the server lists %d. "+
			"Check that --from is the address that clients use, or mend the file there", came.Size, from.Size)
	case came.Checksum != from.Checksum:
		f.remark("brought as it was sent, with the checksum %s, although the server lists %.40s", came.Checksum, from.Checksum)
	}
	change := core.Change{Path: f.path, Kind: kind, Old: f.old}
	return inspect.Upload{Change: change, Bytes: came.Content, Recipes: []contentdb.Recipe{came}}, nil
}

// holdMade holds the patch or the diff that inspection made for the change, if it made one.
func (f *fileImport) holdMade(ctx context.Context, c core.Change) error {
	for _, made := range c.Recipes {
		if made.ID != c.Upload().ID && len(made.Blobs) > 0 {
			return f.pushes.Hold(ctx, f.author, made.Blobs[0])
		}
	}
	return nil
}
