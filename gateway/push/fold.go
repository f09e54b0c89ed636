package push

import (
	"context"

	"fieldgate/storage/catalog"
	"fieldgate/storage/catalog/contentdb"
	"fieldgate/storage/content"
)

// foldEvery sets the tiers in which patches are folded: each 16th patch is
// replaced by one that spans the last 16, each 256th by one that spans 256, and
// so on. A chain then has at most 15 patches a tier, and a page is stored once a tier.
const foldEvery = 16

// foldLater shortens the chains that these changes have lengthened. A fold that
// is lost to a crash costs only speed, until the next tier's covers it.
func (s *Service) foldLater(ctx context.Context, edits []*edit) {
	ctx = context.WithoutCancel(ctx)
	for _, e := range edits {
		// A kept inspection has no fresh recipe, so only its chain can tell.
		if !e.IsDiff || len(e.fresh) > 0 && e.fresh[0].Generation%foldEvery != 0 {
			continue
		}
		s.background.Go(func() {
			if err := s.fold(ctx, e.found.Content); err != nil {
				s.Log.WarnContext(ctx, "could not fold patches", "content", e.found.Content.ID, "error", err)
			}
		})
	}
}

func (s *Service) fold(ctx context.Context, c contentdb.Content) error {
	chain, err := s.chain(ctx, c)
	if err != nil {
		return err
	}
	ancestor, patches := foldable(chain)
	if len(patches) < 2 {
		return nil
	}
	folded, err := s.Contents.Fold(ctx, patches)
	if err != nil {
		return err
	}
	return s.Catalog.Write(ctx, func(tx *catalog.Tx) error { return contentdb.Reparent(tx, c.ID, ancestor, folded) })
}

// foldable returns the patches that the chain's last one should span, and the content below them.
func foldable(chain contentdb.Chain) (ancestor contentdb.ContentID, patches []content.Blob) {
	generation, span := chain.Generation(), int64(1)
	if generation == 0 {
		return "", nil
	}
	for generation%(span*foldEvery) == 0 {
		span *= foldEvery
	}
	for _, link := range chain.Links {
		if link.Generation <= generation-span {
			ancestor = link.Content
		} else {
			patches = append(patches, link.Blob)
		}
	}
	return ancestor, patches
}
