package maintenance

import (
	"bufio"
	"cmp"
	"context"
	"encoding/gob"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"sync"

	"golang.org/x/sync/errgroup"

	"fieldgate/storage/blob"
	"fieldgate/storage/catalog"
	"fieldgate/storage/catalog/maintenancedb"
	"fieldgate/storage/content"
)

const parallelCopies = 8

// Copied says what became of the blobs of a backup or a restore.
type Copied struct {
	Blobs   int64
	Bytes   int64
	Present int64     // were there already
	Again   []blob.ID // of Blobs, those that were there, and damaged
	Damaged []string  // a sentence for each that the source does not have whole
}

// blobList keeps a snapshot's blobs on disk, so that the snapshot need not last while they are copied.
type blobList struct {
	*os.File
	count, bytes int64
}

func newBlobList() (*blobList, error) {
	file, err := tempFile()
	return &blobList{File: file}, err
}

func (l *blobList) fill(tx *catalog.Tx) error {
	buffered := bufio.NewWriter(l.File)
	entries := gob.NewEncoder(buffered)
	err := maintenancedb.EachHeldBlob(tx, func(b content.Blob) error {
		l.count++
		l.bytes += b.Size
		return entries.Encode(b)
	})
	return errors.Join(err, buffered.Flush())
}

// copyAll copies the blobs that to lacks or has damaged. It goes on past damage in from, and stops at any other failure.
func (l *blobList) copyAll(ctx context.Context, from blob.Store, to *checkedStore, out io.Writer) (copied Copied, err error) {
	if _, err := l.Seek(0, io.SeekStart); err != nil {
		return copied, err
	}
	entries := gob.NewDecoder(l.File)
	progress := NewProgress(out, "Copying blobs", l.count, l.bytes)
	defer progress.Done()
	var counting sync.Mutex
	group, running := errgroup.WithContext(ctx)
	group.SetLimit(parallelCopies)
	for i := int64(0); i < l.count && running.Err() == nil; i++ {
		var b content.Blob
		err = entries.Decode(&b)
		if err != nil {
			break
		}
		group.Go(func() error {
			found, err := to.check(running, b)
			if err == nil && found != whole {
				err = copyBlob(running, from, to, b)
			}
			progress.Add(b.Size)
			counting.Lock()
			defer counting.Unlock()
			switch {
			case errors.Is(err, content.ErrDamaged):
				copied.Damaged = append(copied.Damaged, err.Error())
			case err != nil:
				return fmt.Errorf("copy blob %s: %w", b.ID, err)
			case found == whole:
				copied.Present++
			default:
				copied.Blobs++
				copied.Bytes += b.Size
				if found == damaged {
					copied.Again = append(copied.Again, b.ID)
				}
			}
			return nil
		})
	}
	err = cmp.Or(group.Wait(), err, ctx.Err())
	slices.Sort(copied.Damaged)
	slices.Sort(copied.Again)
	return copied, err
}

func copyBlob(ctx context.Context, from, to blob.Store, b content.Blob) error {
	file, err := fetchBlob(ctx, from, b)
	if err != nil {
		return err
	}
	defer file.Close()
	return to.Put(ctx, b.ID, io.NewSectionReader(file, 0, b.Size), b.Size)
}
