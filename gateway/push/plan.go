package push

import (
	"time"

	"fieldgate/diffcheck"
	"fieldgate/gateway/access"
	"fieldgate/gateway/core"
	"fieldgate/gateway/policy"
	"fieldgate/rules"
	"fieldgate/storage/catalog"
	"fieldgate/storage/catalog/contentdb"
	"fieldgate/storage/catalog/decisiondb"
	"fieldgate/storage/catalog/uploaddb"
	"fieldgate/storage/catalog/versiondb"
	"fieldgate/storage/content"
)

// plan is one push on its way through the pipeline. Each stage fills in more of it.
type plan struct {
	actor   core.Actor
	action  rules.Action
	project access.Project   // at the push's base
	files   []versiondb.File // at that version
	now     time.Time
	key     string
	origin  versiondb.Origin
	edits   []*edit

	unchanged []*edit // uploads of what the project has already, which are not among the edits

	salvaged bool // only part of what the client sent
	noDevice bool // from a form or a restore
	uploaded bool // every edit has been inspected
	book     policy.Effective
	ruling   policy.Verdict
	decision decisiondb.Decision // that admitted it

	setsAside decisiondb.Decision // the refusal that it answers; zero for a push that changes something
}

// edit is what a push does to one path.
type edit struct {
	Entry  // of a removal, only the path
	change rules.Change
	old    contentdb.Content // zero for an Add

	unverified []uploaddb.Chunk // its chunks, if assemble has not held them against the checksum

	upload contentdb.Recipe    // the chunks, joined, or else the stored content, without blobs
	layout content.Layout      // where the bytes of upload are
	found  uploaddb.Inspection // what the upload makes of the file; zero until that is known
	fresh  []contentdb.Recipe  // the contents of found that the catalog does not have yet

	applied *diffcheck.Result // its diff over base, while that is kept open for rules that read rows
	base    *content.Reader

	duplicates  string // Duplicates as JSON, or ""
	setAsideFor catalog.UserID
}

func (e *edit) inspected() bool { return e.found.Content.ID != "" }

// bringsDatabase reports whether the upload has to be opened to know what it does.
func (e *edit) bringsDatabase() bool { return e.change != rules.Remove && rules.IsDatabase(e.Path) }

// size returns the file's size after the push, as far as it is known.
func (e *edit) size() int64 {
	switch {
	case e.inspected():
		return e.found.Content.Size
	case e.IsDiff:
		return e.old.Size
	}
	return e.Size
}

// growth returns how many bytes the push adds to the project, as far as that is known.
func (p *plan) growth() (bytes int64) {
	for _, e := range p.edits {
		bytes += e.size() - e.old.Size
	}
	return bytes
}

// brokenUploads returns the faults that inspection has found.
func (p *plan) brokenUploads() error {
	var wrong faults
	advised := false // once is enough: a failed pull can empty many files
	for _, e := range p.edits {
		switch {
		case e.found.Fault == "":
		case e.change == rules.Replace && e.stored == "" && !advised:
			wrong.add(e.Path, "%s. %s", e.found.Fault, p.recoveryAdvice())
			advised = true
		default:
			wrong.add(e.Path, "%s", e.found.Fault)
		}
	}
	return wrong.err()
}

// maxOpenResults bounds the memory of a push with very many diffs. The rules apply the others again if they need to.
const maxOpenResults = 4

// closeBeyond closes all but the first few applied diffs.
func (p *plan) closeBeyond(few int) {
	for _, e := range p.edits {
		if e.applied == nil {
			continue
		}
		if few--; few < 0 {
			e.applied.Close()
			e.base.Close()
			e.applied, e.base = nil, nil
		}
	}
}
