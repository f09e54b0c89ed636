package web

import (
	"errors"
	"fmt"
	"io"
	"net/url"
	"path"

	"fieldgate/gateway/front"
	"fieldgate/gateway/problem"
	"fieldgate/gateway/push"
	"fieldgate/rules"
)

func uploadRoutes() []Route {
	return []Route{
		form(inProject+"/upload", front.Users, rules.PushChanges, (*Server).filesUpload, (*Server).filesPage),
		form(inProject+"/remove", front.Users, rules.PushChanges, (*Server).fileRemove, (*Server).filesPage),
	}
}

var errBrokenUpload = problem.New(problem.Invalid, "The upload did not arrive whole, so nothing was changed. Try again.")

// filesUpload takes its folder and base from the query, so that it knows them before the body.
func (s *Server) filesUpload(r *request) error {
	base, err := r.requiredVersion("base")
	if err != nil {
		return err
	}
	uploads, replace, err := s.receiveFiles(r)
	if err != nil {
		return err
	}
	made, err := s.Pushes.CommitOnLatest(r.ctx, r.actor, r.project.Ref(), push.Declaration{Base: base, Uploads: uploads, OnlyAdds: !replace})
	if err != nil {
		return err
	}
	return r.done(r.folderPage(), fmt.Sprintf("Uploaded %s as %s.", countOf(len(uploads), "file"), made.Version))
}

// receiveFiles stores each file of the form as it arrives, and reads its checkbox.
// The form's last field is "end": package multipart takes some cut bodies for whole ones.
func (s *Server) receiveFiles(r *request) (uploads []push.Entry, replace bool, err error) {
	parts, err := r.Request.MultipartReader()
	if err != nil {
		return nil, false, errBrokenUpload
	}
	for len(uploads) <= push.MaxFiles { // with more, the push is refused
		switch part, err := parts.NextPart(); {
		case err != nil:
			return nil, false, errBrokenUpload
		case part.FormName() == "end" && len(uploads) == 0:
			return nil, false, problem.New(problem.Invalid, "Choose one or more files to upload.")
		case part.FormName() == "end":
			return uploads, replace, nil
		case part.FormName() == "replace":
			replace = true
		case part.FileName() != "":
			entry, err := s.Pushes.AddFile(r.ctx, r.actor, r.project.Ref(), r.folder().join(part.FileName()), sentFile{part})
			if err != nil {
				return nil, false, err
			}
			uploads = append(uploads, entry)
		}
	}
	return uploads, replace, nil
}

// sentFile tells the browser's failures from the server's own.
type sentFile struct{ io.Reader }

func (f sentFile) Read(p []byte) (int, error) {
	n, err := f.Reader.Read(p)
	if err != nil && !errors.Is(err, io.EOF) {
		err = errBrokenUpload
	}
	return n, err
}

func (s *Server) fileRemove(r *request) error {
	base, err := r.requiredVersion("base")
	if err != nil {
		return err
	}
	if !r.confirmed() {
		return r.confirm(confirmation{
			Title: "Remove this file?", List: []string{r.filePath()}, Button: "Remove file", Back: r.folderPage(),
			Text: "Every device deletes it at its next sync. It stays in the history, from where a writer can restore it.",
		})
	}
	made, err := s.Pushes.CommitOnLatest(r.ctx, r.actor, r.project.Ref(), push.Declaration{Base: base, Removed: []string{r.filePath()}})
	if err != nil {
		return err
	}
	return r.done(r.folderPage(), fmt.Sprintf("Removed %s in %s.", path.Base(r.filePath()), made.Version))
}

// folderPage returns the path of the Files page that the form was on.
func (r *request) folderPage() string {
	if r.folder() == "" {
		return r.here("")
	}
	return r.here("?" + url.Values{"folder": {string(r.folder())}}.Encode())
}
