package api

import (
	"context"
	"encoding/json"
	"errors"
	"io"
	"net/http"
	"strconv"
	"strings"

	"github.com/dustin/go-humanize"
	"github.com/gin-gonic/gin"

	"fieldgate/gateway/access"
	"fieldgate/gateway/core"
	"fieldgate/gateway/project"
	"fieldgate/gateway/push"
	"fieldgate/storage/catalog"
)

const (
	maxBodySize        = 1 << 20
	maxDeclarationSize = 32 << 20
)

// request is what a handler gets.
type request struct {
	*gin.Context
	ctx   context.Context // ends when the client hangs up, which gin's own never does
	actor core.Actor

	server *Server
}

// project returns the project that the path names.
func (r *request) project() access.ProjectRef {
	id := catalog.ProjectID(strings.ToLower(r.Param("project_id")))
	return access.ProjectRef{ID: id, Workspace: r.Param("workspace"), Name: r.Param("project")}
}

// workspace returns the workspace that the path names.
func (r *request) workspace() access.WorkspaceRef {
	return access.WorkspaceRef{ID: catalog.WorkspaceID(r.id("workspace_id")), Name: r.Param("workspace")}
}

// user returns the user that the path names.
func (r *request) user() catalog.UserID { return catalog.UserID(r.id("user_id")) }

// id reads a number in the path. What is none gives 0, which finds nothing.
func (r *request) id(name string) int64 {
	id, err := strconv.ParseInt(r.Param(name), 10, 32)
	if err != nil {
		return 0
	}
	return id
}

// link returns the whole URL of a path, for the one who asks.
func (r *request) link(path string) string { return r.server.Site.SeenFrom(r.Request).To(path) }

// flag reads a boolean in the query, in any of the spellings that clients use.
func (r *request) flag(name string) bool {
	on, _ := strconv.ParseBool(r.Query(name))
	return on
}

// version reads a version in the query. Without one it returns project.Latest.
func (r *request) version(name string) (catalog.Version, error) {
	text := r.Query(name)
	if text == "" {
		return project.Latest, nil
	}
	version, err := catalog.ParseVersion(text)
	if err != nil {
		return 0, core.NewProblem(core.Invalid, "The parameter %s is invalid: %v.", name, err)
	}
	return version, nil
}

// required reads a parameter of the query that must be there.
func (r *request) required(name string) (string, error) {
	if text := r.Query(name); text != "" {
		return text, nil
	}
	return "", core.NewProblem(core.Invalid, "The parameter %s is missing.", name)
}

// page reads which part of a list is wanted.
func (r *request) page() (catalog.Page, error) {
	const maxPageSize = 100
	number, badNumber := strconv.ParseInt(r.DefaultQuery("page", "1"), 10, 32)
	size, badSize := strconv.Atoi(r.DefaultQuery("per_page", "50"))
	if badNumber != nil || badSize != nil || number < 1 || size < 1 || size > maxPageSize {
		return catalog.Page{}, core.NewProblem(core.Invalid, "page must be a number from 1, and per_page from 1 to %d.", maxPageSize)
	}
	return catalog.Page{Number: int(number), Size: size}, nil
}

// decode reads a JSON body of ordinary size. Unknown fields are ignored.
func (r *request) decode(into any) error { return r.decodeUpTo(maxBodySize, into) }

func (r *request) decodeUpTo(limit int64, into any) error {
	text, err := io.ReadAll(r.body(limit))
	if err != nil {
		return err
	}
	err = json.Unmarshal(text, into)
	if wrong, ok := errors.AsType[*json.UnmarshalTypeError](err); ok && wrong.Field != "" {
		return core.NewProblem(core.Invalid, "The JSON of the request is malformed: %s cannot be a %s.", wrong.Field, wrong.Value)
	} else if err != nil && !core.IsProblem(err, core.Invalid) {
		return core.NewProblem(core.Invalid, "The JSON of the request is malformed: %.200s.", err)
	}
	return err
}

// body returns the request's bytes. Its errors are the client's doing, and say so.
func (r *request) body(limit int64) io.Reader {
	return &limitedBody{Reader: http.MaxBytesReader(r.Writer, r.Request.Body, limit), announced: r.Request.ContentLength, limit: limit}
}

type limitedBody struct {
	io.Reader
	announced, limit int64
}

func (b *limitedBody) Read(p []byte) (n int, err error) {
	if b.announced <= b.limit {
		n, err = b.Reader.Read(p)
	}
	if _, over := errors.AsType[*http.MaxBytesError](err); over || b.announced > b.limit {
		return n, core.NewProblem(core.TooLarge, "The request is larger than the limit of %s.", humanize.IBytes(uint64(b.limit)))
	} else if err != nil && !errors.Is(err, io.EOF) {
		return n, core.NewProblem(core.Impossible, "The request did not arrive whole. Try again.")
	}
	return n, err
}

// discardBody reads the rest of a body that is no larger than a chunk. Clients
// look at the reply only once they have sent it all, and would see a reset instead.
func discardBody(r *http.Request) {
	if r.ContentLength > 0 && r.ContentLength <= push.MaxChunkSize {
		_, _ = io.Copy(io.Discard, r.Body)
	}
}
