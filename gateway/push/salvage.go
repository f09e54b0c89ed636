package push

import (
	"context"
	"errors"

	"fieldgate/gateway/access"
	"fieldgate/gateway/core"
	"fieldgate/rules"
	"fieldgate/storage/catalog"
	"fieldgate/storage/catalog/versiondb"
)

var errNothingToSalvage = errors.New("the upload has no new plain file")

// salvage commits the new plain files of a stale upload as a push of their own.
//
// An upload's chunks serve that upload alone, so a slow phone that lost the race
// would send every photo again, and lose again. Once the project has the photos,
// its next try skips them. If this fails, the phone sends them again, no more.
func (s *Service) salvage(ctx context.Context, actor core.Actor, ref access.ProjectRef, stale Declaration) {
	_, err := s.CommitRetrying(ctx, actor, ref, func() (Declaration, error) { return s.salvageable(ctx, actor, ref, stale) })
	if err != nil && !errors.Is(err, errNothingToSalvage) {
		s.Log.InfoContext(ctx, "could not save the new files of a stale push", "project", ref.ID, "user", actor.Name, "error", err)
	}
}

// salvageable declares, onto the latest version, the plain files that neither it nor the upload's base has.
func (s *Service) salvageable(ctx context.Context, actor core.Actor, ref access.ProjectRef, stale Declaration) (rest Declaration, err error) {
	err = s.Catalog.Read(ctx, func(tx *catalog.Tx) error {
		p, err := access.InProject(tx, actor, ref, rules.PushChanges)
		if err != nil {
			return err
		}
		then, err := versiondb.Files(tx, p.Project, stale.Base)
		if err != nil {
			return err
		}
		now, err := versiondb.Files(tx, p.Project, p.Version)
		rest.Base, rest.salvaged = p.Version, true
		for _, e := range stale.Uploads {
			if !rules.IsDatabase(e.Path) && versiondb.FileAt(then, e.Path).Path == "" && versiondb.FileAt(now, e.Path).Path == "" {
				rest.Uploads = append(rest.Uploads, e)
			}
		}
		return err
	})
	if err == nil && len(rest.Uploads) == 0 {
		return rest, errNothingToSalvage
	}
	return rest, err
}
