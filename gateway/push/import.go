package push

import (
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/google/uuid"
	"golang.org/x/sync/errgroup"

	"fieldgate/diffcheck"
	"fieldgate/gateway/core"
	"fieldgate/gateway/inspect"
	"fieldgate/rules"
	"fieldgate/storage/catalog"
	"fieldgate/storage/catalog/contentdb"
	"fieldgate/storage/catalog/projectdb"
	"fieldgate/storage/catalog/uploaddb"
	"fieldgate/storage/catalog/versiondb"
	"fieldgate/storage/content"
)

// Past is a version that was made on another server.
type Past struct {
	versiondb.Commit
	Files   []PastFile
	Removed []string
}

// PastFile is a file that such a version added or changed.
type PastFile struct {
	Path   string
	Whole  Download
	Diff   *Download // nil if it did not come as one
	Latest bool      // the file has not changed since
}

// Download is bytes on the other server.
type Download struct {
	Checksum string // as published there
	Size     int64  // likewise; 0 for a file that the server may rebuild in other bytes
	Open     func(context.Context) (io.ReadCloser, error)
}

// ErrGone is what Open returns for bytes that the other server has lost.
var ErrGone = errors.New("the server no longer has it")

// Import adds a past version to a project that is at the one before it. It is
// inspected and stored like any push, but not judged: it has happened. What is
// amiss in it is kept as far as it can be, and returned as remarks.
func (s *Service) Import(ctx context.Context, into projectdb.Project, past Past) (remarks []rules.Fault, err error) {
	p := &plan{actor: core.Actor{ID: past.AuthorID}}
	err = s.Catalog.Read(ctx, func(tx *catalog.Tx) error {
		current, err := projectdb.GetProject(tx, 0, into.ID)
		if err != nil {
			return err
		}
		p.files, err = versiondb.Files(tx, current.Project, past.Version-1)
		return err
	})
	if err != nil {
		return nil, err
	}
	if remarks, err = s.bringAll(ctx, p, past.Files); err != nil {
		return nil, err
	}
	for _, path := range past.Removed {
		if old := contentAt(p.files, path); old.ID != "" {
			p.edits = append(p.edits, &edit{Entry: Entry{Path: path}, change: rules.Remove, old: old})
		}
	}
	past.Size = p.growth()
	for _, f := range p.files {
		past.Size += f.Content.Size
	}
	err = s.Catalog.Write(ctx, func(tx *catalog.Tx) error {
		_, err := p.record(tx, into.ID, past.Commit)
		return err
	})
	if err == nil {
		s.foldLater(ctx, p.edits)
		s.mergeLater(into.ID, past.Version)
	}
	return remarks, err
}

// bringAll makes an edit of each file that can still be had.
func (s *Service) bringAll(ctx context.Context, p *plan, files []PastFile) (faults, error) {
	const atOnce = 4 // as many as a client asks of a server
	edits, remarks := make([]*edit, len(files)), make([]faults, len(files))
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(atOnce)
	for i, f := range files {
		group.Go(func() (err error) {
			old := contentAt(p.files, f.Path)
			switch edits[i], err = s.bring(ctx, p.actor.ID, old, f, &remarks[i]); {
			case errors.Is(err, ErrGone) && old.ID != "":
				remarks[i].add(f.Path, "stays as it was, because %v", ErrGone)
			case errors.Is(err, ErrGone):
				remarks[i].add(f.Path, "not brought, because %v", ErrGone)
			case err != nil:
				return fmt.Errorf("%s: %w", f.Path, err)
			default:
				return s.holdMade(ctx, p.actor.ID, edits[i])
			}
			return nil
		})
	}
	err := group.Wait()
	var all faults
	for i, e := range edits {
		if all = append(all, remarks[i]...); e != nil {
			p.edits = append(p.edits, e)
		}
	}
	return all, err
}

// bring takes a diff as a diff, which costs what it changed. Our result then has the other server's
// rows, in other bytes. But phones go by the checksum that they were given, so a file's latest
// state is taken whole as well, and shows whether the diffs led to the right rows.
func (s *Service) bring(ctx context.Context, author catalog.UserID, old contentdb.Content, f PastFile, remarks *faults) (*edit, error) {
	patched := &edit{Entry: Entry{Path: f.Path, IsDiff: true}, change: rules.Diff, old: old}
	patching := &plan{edits: []*edit{patched}}
	defer patching.closeBeyond(0)
	if f.Diff != nil && old.ID != "" {
		err := s.download(ctx, author, patched, *f.Diff, remarks)
		if err == nil {
			err = s.examine(ctx, patching, patched)
		}
		switch {
		case inspect.IsFault(err) || errors.Is(err, ErrGone):
			remarks.add(f.Path, "brought whole, because its diff is of no use: %v", err)
		case err != nil:
			return nil, err
		case !f.Latest || patched.found.Content.Checksum == f.Whole.Checksum:
			return patched, nil
		}
	}

	whole := &edit{Entry: Entry{Path: f.Path}, change: rules.Replace, old: old}
	if old.ID == "" {
		whole.change = rules.Add
	}
	if err := s.download(ctx, author, whole, f.Whole, remarks); errors.Is(err, ErrGone) && patched.inspected() {
		remarks.add(f.Path, "made from its diffs alone, because %v", err)
		return patched, nil
	} else if err != nil {
		return nil, err
	}
	whole.takeAsUploaded()
	if patched.inspected() {
		if same, err := s.sameRows(ctx, patched.applied, whole.layout); err != nil || same {
			whole.found.Diff, whole.found.Report, whole.fresh = patched.found.Diff, patched.found.Report, append(whole.fresh, patched.upload)
			return whole, err
		}
		remarks.add(f.Path, "brought whole, because its diffs do not lead to the file that the server has")
	}
	if !whole.bringsDatabase() {
		return whole, nil
	}
	err := s.examine(ctx, &plan{}, whole)
	if inspect.IsFault(err) {
		remarks.add(f.Path, "brought as it is, although %v", err)
		return whole, nil
	}
	return whole, err
}

func (s *Service) sameRows(ctx context.Context, ours diffcheck.Source, theirs content.Layout) (bool, error) {
	file, err := s.Contents.Open(ctx, theirs)
	if err != nil {
		return false, err
	}
	defer file.Close()
	report, err := diffcheck.Compare(ctx, ours, file)
	if inspect.IsFault(err) {
		return false, nil
	}
	return report.Kind == diffcheck.KindSame, err
}

// download stores bytes of the other server as the edit's upload.
func (s *Service) download(ctx context.Context, author catalog.UserID, e *edit, from Download, remarks *faults) error {
	body, err := from.Open(ctx)
	if err != nil {
		return err
	}
	defer body.Close()
	checksum, err := inChunks(body, func(chunk *io.LimitedReader) error {
		blob, err := s.Contents.Put(ctx, chunk)
		if err != nil {
			return err
		}
		e.layout.Base, e.layout.Size = append(e.layout.Base, blob), e.layout.Size+blob.Size
		return s.hold(ctx, author, blob)
	})
	// The open-source server checks the size of an upload, but takes the client's word for its checksum.
	switch {
	case err != nil:
		return err
	case from.Size > 0 && e.layout.Size != from.Size:
		return fmt.Errorf("%d bytes came, but the server lists %d. Check that --from is the address that clients use, or mend the file there", e.layout.Size, from.Size)
	case checksum != from.Checksum:
		remarks.add(e.Path, "brought as it was sent, with the checksum %s, although the server lists %.40s", checksum, from.Checksum)
	}
	e.upload = contentdb.Recipe{Content: contentdb.NewContent(e.layout.Size, checksum), Blobs: e.layout.Base}
	return nil
}

// holdMade holds the patch or the diff that inspection made for the edit, if it made one.
func (s *Service) holdMade(ctx context.Context, author catalog.UserID, e *edit) error {
	for _, made := range e.fresh {
		if made.ID != e.upload.ID {
			if err := s.hold(ctx, author, made.Blobs[0]); err != nil {
				return err
			}
		}
	}
	return nil
}

// hold keeps the collector from a blob, as a chunk does: the rest of its version may take many hours to come.
func (s *Service) hold(ctx context.Context, author catalog.UserID, blob content.Blob) error {
	return s.Catalog.Write(ctx, func(tx *catalog.Tx) error {
		chunk := uploaddb.Chunk{ID: uuid.NewString(), User: author, Blob: blob, Expires: tx.Now.Add(uploadLife)}
		if err := uploaddb.AddChunk(tx, chunk); err != nil {
			return err
		}
		return uploaddb.SpendChunk(tx, chunk.ID) // it is not the author's upload, so it is not under their cap
	})
}
