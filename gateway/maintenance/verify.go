package maintenance

import (
	"cmp"
	"context"
	"errors"
	"io"
	"sync"

	"golang.org/x/sync/errgroup"

	"fieldgate/storage/blob"
	"fieldgate/storage/catalog"
	"fieldgate/storage/catalog/contentdb"
	"fieldgate/storage/catalog/maintenancedb"
	"fieldgate/storage/catalog/projectdb"
	"fieldgate/storage/content"
)

const parallelChecks = 8

// Verify reads all that one project keeps, or with "" the whole installation, against its checksums.
// Damage is in the VerifyReport; an error means that the check could not be finished.
func Verify(ctx context.Context, s Stores, project string, progress io.Writer) (VerifyReport, error) {
	projects, err := catalog.ReadValue(ctx, s.Catalog, func(tx *catalog.Tx) ([]projectdb.ProjectView, error) {
		if project == "" {
			return projectdb.EveryProject(tx)
		}
		p, err := projectNamed(tx, project)
		return []projectdb.ProjectView{p}, err
	})
	if err != nil {
		return VerifyReport{}, err
	}

	v := &verifier{
		Stores: s, progress: NewProgress(progress, "Files and diffs read", 0, 0),
		report: VerifyReport{Projects: len(projects), Damage: []Damage{}, DamagedBlobs: map[blob.ID]string{}},
	}
	for _, p := range projects {
		list := func(tx *catalog.Tx) ([]maintenancedb.ContentUse, error) { return maintenancedb.ContentUses(tx, p.ID) }
		if err := v.verify(ctx, p.FullName(), list); err != nil {
			return VerifyReport{}, err
		}
	}
	if project == "" {
		if err := v.verify(ctx, "", maintenancedb.InvoiceContentUses); err != nil {
			return VerifyReport{}, err
		}
	}
	v.progress.Done()
	v.report.Contents, v.report.Blobs = len(v.contents.results), len(v.blobs.results)
	return v.report, nil
}

type verifier struct {
	Stores
	progress *Progress
	report   VerifyReport

	// Versions share blobs, and clones share contents.
	blobs    once[blob.ID, struct{}]
	contents once[contentdb.ContentID, contentDamage]
}

// contentDamage is what is wrong with one content. A later patch may cover the bad part of a blob, so it can be readable still.
type contentDamage struct {
	unreadable error
	blobs      map[blob.ID]string
}

// verify checks what list returns, and adds the damage to the report.
func (v *verifier) verify(ctx context.Context, project string, list func(*catalog.Tx) ([]maintenancedb.ContentUse, error)) error {
	held, err := catalog.ReadValue(ctx, v.Catalog, list)
	if err != nil {
		return err
	}
	var damagedContents sync.Map
	group, checking := errgroup.WithContext(ctx)
	group.SetLimit(parallelChecks)
	for _, h := range held {
		group.Go(func() error {
			found, err := v.contents.do(h.Content.ID, func() (contentDamage, error) { return v.check(checking, h.Content) })
			if found.unreadable != nil || len(found.blobs) > 0 {
				damagedContents.Store(h.Content.ID, found)
			}
			return err
		})
	}
	if err := group.Wait(); err != nil {
		return err
	}

	// What was purged or has expired meanwhile may have been collected, which is no damage.
	held, err = catalog.ReadValue(ctx, v.Catalog, list)
	if err != nil {
		return err
	}
	for _, h := range held {
		if found, ok := damagedContents.Load(h.Content.ID); ok {
			v.report.add(project, h, found.(contentDamage))
		}
	}
	return nil
}

func (v *verifier) check(ctx context.Context, c contentdb.Content) (found contentDamage, err error) {
	err = v.withChain(ctx, c, func(chain contentdb.Chain) error {
		found = contentDamage{}
		var badBlob error
		for _, link := range chain.Links {
			_, err := v.blobs.do(link.Blob.ID, func() (struct{}, error) { return struct{}{}, v.Contents.VerifyBlob(ctx, link.Blob) })
			if errors.Is(err, content.ErrDamaged) {
				if badBlob == nil {
					badBlob, found.blobs = err, map[blob.ID]string{}
				}
				found.blobs[link.Blob.ID] = err.Error()
			} else if err != nil {
				return err
			}
		}
		if badBlob != nil || !isOneBlob(chain) {
			found.unreadable = v.copyVerified(ctx, io.Discard, chain)
		}
		return cmp.Or(found.unreadable, badBlob)
	})
	if err != nil && !errors.Is(err, content.ErrDamaged) {
		return contentDamage{}, err
	}
	v.progress.Add(c.Size)
	return found, nil
}

// isOneBlob reports whether to verify the blob is to verify the content, as with most photos and diffs.
func isOneBlob(c contentdb.Chain) bool {
	return len(c.Links) == 1 && c.Generation() == 0 && c.Links[0].Blob.SHA1 == c.Checksum && c.Links[0].Blob.Size == c.Size
}

// once does the work for each key one time, however many ask.
type once[K comparable, V any] struct {
	mu      sync.Mutex
	results map[K]func() (V, error)
}

func (o *once[K, V]) do(key K, work func() (V, error)) (V, error) {
	o.mu.Lock()
	if o.results == nil {
		o.results = map[K]func() (V, error){}
	}
	result, ok := o.results[key]
	if !ok {
		result = sync.OnceValues(work)
		o.results[key] = result
	}
	o.mu.Unlock()
	return result()
}
