package harness

import (
	"crypto/sha1"
	"fmt"
	"net/http"
	"net/url"
	"testing"
)

// Files holds contents by path.
type Files map[string][]byte

// Project is a project on a server. Its methods act as the workspace's owner.
type Project struct {
	ID        string
	Name      string
	Workspace *Workspace
}

// Info is a project as version 1 of the protocol describes it.
type Info struct {
	ID, Name, Version, Role string
	Files                   []File
}

// File is a file, a diff or an entry of a file's history, as the server describes it.
type File struct {
	Path, Checksum string
	Size           int
	Diff           *File
	Change         string
	History        map[string]File
}

// File returns the file at path, which must be there.
func (i Info) File(t testing.TB, path string) File {
	t.Helper()
	for _, f := range i.Files {
		if f.Path == path {
			return f
		}
	}
	t.Fatalf("%s has no file %q at %s", i.Name, path, i.Version)
	return File{}
}

// FullName returns workspace/name, as the clients take it.
func (p *Project) FullName() string { return p.Workspace.Name + "/" + p.Name }

// Path returns the full name as part of a URL.
func (p *Project) Path() string {
	return url.PathEscape(p.Workspace.Name) + "/" + url.PathEscape(p.Name)
}

// Raw returns the route that downloads a file as of a version.
func (p *Project) Raw(path, version string) string {
	return "/v1/project/raw/" + p.Path() + "?" + url.Values{"file": {path}, "version": {version}}.Encode()
}

// Head describes the latest version.
func (p *Project) Head(t testing.TB) Info {
	t.Helper()
	return p.Info(t, "")
}

// Info describes the project for a query such as "version=v2" or "since=v1".
func (p *Project) Info(t testing.TB, query string) Info {
	t.Helper()
	var info Info
	p.Workspace.Owner.Get(t, "/v1/project/"+p.Path()+"?"+query).OK().Into(&info)
	return info
}

// WantVersion wants the project's head at version.
func (p *Project) WantVersion(t testing.TB, version string) {
	t.Helper()
	if head := p.Head(t).Version; head != version {
		t.Fatalf("the project is at %s, want %s", head, version)
	}
}

// Download returns all files of a version, and wants each to have its published size and checksum.
func (p *Project) Download(t testing.TB, version string) Files {
	t.Helper()
	files := Files{}
	for _, f := range p.Info(t, "version="+version).Files {
		data := p.Workspace.Owner.Get(t, p.Raw(f.Path, version)).Want(http.StatusOK).Body
		if len(data) != f.Size || Checksum(data) != f.Checksum {
			t.Errorf("%s at %s: served %d bytes with checksum %s, published %d and %s",
				f.Path, version, len(data), Checksum(data), f.Size, f.Checksum)
		}
		files[f.Path] = data
	}
	return files
}

// Grant gives a user a permission in this project.
func (p *Project) Grant(t testing.TB, u *User, role string) {
	t.Helper()
	p.Workspace.Owner.Post(t, p.Collaborators(), Object{"user": u.Name, "role": role}).Want(http.StatusCreated)
}

// Collaborators returns the route of the project's permissions.
func (p *Project) Collaborators() string { return "/v2/projects/" + p.ID + "/collaborators" }

// Collaborator returns the route of one user's permission.
func (p *Project) Collaborator(u *User) string { return fmt.Sprintf("%s/%d", p.Collaborators(), u.ID) }

// Checksum returns the protocol's checksum of data.
func Checksum(data []byte) string { return fmt.Sprintf("%x", sha1.Sum(data)) }
