package harness

import (
	"maps"
	"net/http"
	"slices"
	"testing"

	"github.com/google/uuid"
)

// ChunkSize is the most that one chunk may hold.
const ChunkSize = 10 << 20

// Protocol is a version of the push protocol.
type Protocol string

// The phone speaks V1; the Python client speaks V2 where it is offered.
const (
	V1 Protocol = "v1"
	V2 Protocol = "v2"
)

// EachProtocol runs test once over each protocol.
func EachProtocol(t *testing.T, test func(*testing.T, Protocol)) {
	for _, over := range []Protocol{V1, V2} {
		t.Run(string(over), func(t *testing.T) { test(t, over) })
	}
}

// Declared is what a client says about some bytes.
type Declared struct {
	Path     string `json:"path"`
	Size     int    `json:"size"`
	Checksum string `json:"checksum"`
}

// Change is one entry of a push. The constructors make honest ones; a test may then alter any field.
type Change struct {
	Declared
	Diff   *Declared `json:"diff,omitempty"`
	Chunks []string  `json:"chunks"` // ids; over v2, Upload puts in the server's

	List string   `json:"-"` // added, updated or removed
	Data [][]byte `json:"-"` // what Upload sends for the first len(Data) chunks
}

// Add declares a new file.
func Add(path string, data []byte) Change {
	c := Change{List: "added", Declared: Declared{path, len(data), Checksum(data)}, Chunks: []string{}}
	for chunk := range slices.Chunk(data, ChunkSize) {
		c.Chunks, c.Data = append(c.Chunks, uuid.NewString()), append(c.Data, chunk)
	}
	return c
}

// AddAll declares new files.
func AddAll(files Files) []Change {
	var changes []Change
	for _, path := range slices.Sorted(maps.Keys(files)) {
		changes = append(changes, Add(path, files[path]))
	}
	return changes
}

// Replace declares a whole upload of a file that exists.
func Replace(path string, data []byte) Change {
	c := Add(path, data)
	c.List = "updated"
	return c
}

// Diff declares a changeset for a file. NewPush fills in the file's own size and checksum.
func Diff(path string, changeset []byte) Change {
	c := Replace(path, changeset)
	c.Diff = &Declared{path + "-diff-" + uuid.NewString(), c.Size, c.Checksum}
	return c
}

// Remove declares the removal of a file.
func Remove(path string) Change {
	c := Add(path, nil)
	c.List = "removed"
	return c
}

// Push is a push that a test takes step by step: Start, Upload, Finish. It may alter the fields in between.
type Push struct {
	User        *User
	Base        string // the version that the push builds on
	Changes     []Change
	Transaction string // v1 only; set by Start

	t       testing.TB
	Project *Project
	over    Protocol
}

// Push takes a push through all its steps, and returns the reply that ended it.
func (u *User) Push(t testing.TB, p *Project, over Protocol, changes ...Change) *Reply {
	t.Helper()
	return u.NewPush(t, p, over, changes...).Send()
}

// NewPush prepares a push onto the project's head.
func (u *User) NewPush(t testing.TB, p *Project, over Protocol, changes ...Change) *Push {
	t.Helper()
	return u.PushOnto(t, p, p.Head(t), over, changes...)
}

// PushOnto is NewPush for a head that the caller has read.
func (u *User) PushOnto(t testing.TB, p *Project, head Info, over Protocol, changes ...Change) *Push {
	push := &Push{User: u, Base: head.Version, t: t, Project: p, over: over}
	for _, c := range changes {
		c.Chunks = slices.Clone(c.Chunks) // the caller's changes may serve other pushes
		if i := slices.IndexFunc(head.Files, func(f File) bool { return f.Path == c.Path }); i >= 0 && c.Diff != nil {
			c.Size, c.Checksum = head.Files[i].Size, head.Files[i].Checksum
		}
		push.Changes = append(push.Changes, c)
	}
	return push
}

// Send takes all the steps, and returns the reply that ended the push.
func (p *Push) Send() *Reply {
	p.t.Helper()
	// Over v1, removals alone are committed at the start.
	if r := p.Start(); !r.Succeeded() || p.over == V1 && p.Transaction == "" {
		return r
	}
	if r := p.Upload(); !r.Succeeded() {
		return r
	}
	return p.Finish()
}

// Declaration returns the body that declares the push.
func (p *Push) Declaration() Object {
	lists := map[string][]Change{"added": {}, "updated": {}, "removed": {}}
	for _, c := range p.Changes {
		lists[c.List] = append(lists[c.List], c)
	}
	return Object{"version": p.Base, "changes": lists}
}

// Route returns where the declaration goes.
func (p *Push) Route() string {
	if p.over == V1 {
		return "/v1/project/push/" + p.Project.Path()
	}
	return "/v2/projects/" + p.Project.ID + "/versions"
}

// Start opens the transaction (v1) or asks for a check (v2).
func (p *Push) Start() *Reply {
	p.t.Helper()
	body := p.Declaration()
	if p.over == V2 {
		body["check_only"] = true
	}
	r := p.User.Post(p.t, p.Route(), body)
	if p.over == V1 && r.Succeeded() {
		var started struct{ Transaction string }
		r.Into(&started)
		p.Transaction = started.Transaction
	}
	return r
}

// Upload sends the chunks until one fails, and returns the last reply.
func (p *Push) Upload() *Reply {
	p.t.Helper()
	r := &Reply{Status: http.StatusNoContent, t: p.t, request: "no chunk to upload"}
	for _, c := range p.Changes {
		for i, data := range c.Data {
			if r = p.UploadChunk(&c.Chunks[i], data); !r.Succeeded() {
				return r
			}
		}
	}
	return r
}

// UploadChunk sends one chunk.
func (p *Push) UploadChunk(id *string, data []byte) *Reply {
	p.t.Helper()
	if p.over == V1 {
		return p.User.Post(p.t, "/v1/project/push/chunk/"+p.Transaction+"/"+*id, data)
	}
	r := p.User.Post(p.t, "/v2/projects/"+p.Project.ID+"/chunks", data)
	if r.Succeeded() {
		var chunk struct{ ID string }
		r.Into(&chunk)
		*id = chunk.ID
	}
	return r
}

// Finish asks for the commit.
func (p *Push) Finish() *Reply {
	p.t.Helper()
	if p.over == V1 {
		return p.User.Post(p.t, "/v1/project/push/finish/"+p.Transaction, nil)
	}
	return p.User.Post(p.t, p.Route(), p.Declaration())
}
