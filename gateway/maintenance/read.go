package maintenance

import (
	"context"
	"crypto/sha1"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"fieldgate/gateway/core"
	"fieldgate/storage/catalog"
	"fieldgate/storage/catalog/contentdb"
	"fieldgate/storage/catalog/projectdb"
	"fieldgate/storage/content"
)

// projectNamed finds WORKSPACE/PROJECT, also in the bin.
func projectNamed(tx *catalog.Tx, fullName string) (projectdb.ProjectView, error) {
	workspace, name, _ := strings.Cut(fullName, "/")
	p, err := projectdb.ProjectByName(tx, 0, core.NameKey(workspace), core.NameKey(name))
	if errors.Is(err, catalog.ErrNotFound) {
		err = fmt.Errorf("there is no project %q; name one as WORKSPACE/PROJECT", fullName)
	}
	return p, err
}

// withChain runs read on the blobs of a content. A running server may fold the chain and
// collect its old blobs meanwhile, so damage counts only if the chain is still the same.
func (s Stores) withChain(ctx context.Context, c contentdb.Content, read func(contentdb.Chain) error) error {
	var tried contentdb.Chain
	var damage error
	for {
		var chain contentdb.Chain
		err := s.Catalog.Read(ctx, func(tx *catalog.Tx) (err error) {
			chain, err = contentdb.GetChain(tx, c)
			return err
		})
		if err != nil {
			return err
		}
		if damage != nil && slices.EqualFunc(chain.Links, tried.Links, func(a, b contentdb.Link) bool { return a.Blob.ID == b.Blob.ID }) {
			return damage
		}
		if tried, damage = chain, read(chain); !errors.Is(damage, content.ErrDamaged) {
			return damage
		}
	}
}

// copyVerified writes a content to w as a download would, and holds it to its SHA-1.
func (s Stores) copyVerified(ctx context.Context, w io.Writer, chain contentdb.Chain) error {
	r, err := s.Contents.Open(ctx, chain.Layout())
	if err != nil {
		return err
	}
	defer r.Close()
	sum := sha1.New()
	if err := r.CopyTo(io.MultiWriter(w, sum), 0, r.Size()); err != nil {
		return err
	}
	if hex.EncodeToString(sum.Sum(nil)) != chain.Checksum {
		return fmt.Errorf("%w: the blobs of content %s do not make its SHA-1", content.ErrDamaged, chain.ID)
	}
	return nil
}
