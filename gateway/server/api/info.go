package api

import (
	"fieldgate/gateway/access"
	"fieldgate/gateway/project"
	"fieldgate/rules"
	"fieldgate/storage/catalog"
	"fieldgate/storage/catalog/versiondb"
)

// fileBody has these keys and no others: the Python client hands them back
// when it removes the file, and crashes on one that it does not know.
type fileBody struct {
	Path     string      `json:"path"`
	Checksum string      `json:"checksum"`
	Size     int64       `json:"size"`
	Mtime    string      `json:"mtime"`
	Diff     *diffBody   `json:"diff,omitempty"` // the phone takes null for a diff
	History  historyBody `json:"history,omitzero"`
}

type diffBody struct {
	Path     string `json:"path"`
	Checksum string `json:"checksum"`
	Size     int64  `json:"size"`
}

type historyBody map[catalog.Version]changeBody

type changeBody struct {
	Path     string               `json:"path"`
	Checksum string               `json:"checksum"`
	Size     int64                `json:"size"`
	Change   versiondb.ChangeKind `json:"change"`
	Diff     *diffBody            `json:"diff,omitempty"`
}

func fileOf(f versiondb.File) fileBody {
	return fileBody{Path: f.Path, Checksum: f.Content.Checksum, Size: f.Content.Size, Mtime: timestamp(f.Changed), Diff: diffOf(f)}
}

func diffOf(f versiondb.File) *diffBody {
	if !f.HasDiff() {
		return nil
	}
	return &diffBody{Path: project.DiffName(f), Checksum: f.Diff.Checksum, Size: f.Diff.Size}
}

func historyOf(changes []versiondb.File) historyBody {
	history := make(historyBody, len(changes))
	for _, f := range changes {
		history[f.Version] = changeBody{Path: f.Path, Checksum: f.Content.Checksum, Size: f.Content.Size, Change: f.Kind, Diff: diffOf(f)}
	}
	return history
}

// infoBody is a project in v1.
type infoBody struct {
	ID          catalog.ProjectID   `json:"id"`
	Name        string              `json:"name"`
	Namespace   string              `json:"namespace"`
	WorkspaceID catalog.WorkspaceID `json:"workspace_id"`
	Version     catalog.Version     `json:"version"`
	Role        rules.Role          `json:"role"`
	DiskUsage   int64               `json:"disk_usage"`
	Created     string              `json:"created"`
	Updated     string              `json:"updated"`
	Tags        []string            `json:"tags"`
	Permissions permissionsBody     `json:"permissions"`
	Access      accessBody          `json:"access"`
}

type permissionsBody struct {
	Upload bool `json:"upload"`
	Update bool `json:"update"`
	Delete bool `json:"delete"`
}

// accessBody lists direct grants. The lists nest: a writer is among the editors and readers too.
type accessBody struct {
	Public  bool     `json:"public"`
	Owners  []string `json:"ownersnames"`
	Writers []string `json:"writersnames"`
	Editors []string `json:"editorsnames"`
	Readers []string `json:"readersnames"`
}

func summaryOf(p project.Summary) infoBody {
	atLeast := func(role rules.Role) []string {
		names := []string{}
		for _, grant := range p.Grants {
			if access.RoleOf(grant.Role) >= role {
				names = append(names, grant.Username)
			}
		}
		return names
	}
	manages := p.Standing.May(rules.ManageProject)
	return infoBody{
		ID: p.ID, Name: p.Name, Namespace: p.Workspace, WorkspaceID: p.WorkspaceID, Version: p.Version, Role: p.Role(),
		DiskUsage: p.Size, Created: timestamp(p.Created), Updated: timestamp(p.Updated), Tags: []string{},
		Permissions: permissionsBody{Upload: p.Standing.May(rules.PushChanges), Update: manages, Delete: manages},
		Access: accessBody{
			Public: p.Public, Owners: atLeast(rules.Owner), Writers: atLeast(rules.Writer),
			Editors: atLeast(rules.Editor), Readers: atLeast(rules.Reader),
		},
	}
}

// info2Body is a project in v2.
type info2Body struct {
	ID        catalog.ProjectID `json:"id"`
	Name      string            `json:"name"`
	Workspace workspaceRefBody  `json:"workspace"`
	Version   catalog.Version   `json:"version"`
	Role      rules.Role        `json:"role"`
	Public    bool              `json:"public"`
	Size      int64             `json:"size"`
	Created   string            `json:"created_at"`
	Updated   string            `json:"updated_at"`
}

type workspaceRefBody struct {
	ID   catalog.WorkspaceID `json:"id"`
	Name string              `json:"name"`
}

func summary2Of(p project.Summary) info2Body {
	return info2Body{
		ID: p.ID, Name: p.Name, Workspace: workspaceRefBody{ID: p.WorkspaceID, Name: p.Workspace}, Version: p.Version,
		Role: p.Role(), Public: p.Public, Size: p.Size, Created: timestamp(p.Created), Updated: timestamp(p.Updated),
	}
}
