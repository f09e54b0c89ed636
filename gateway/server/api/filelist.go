package api

import (
	"encoding/json"
	"slices"

	"fieldgate/gateway/project"
	"fieldgate/storage/catalog"
	"fieldgate/storage/catalog/versiondb"
	"fieldgate/storage/lru"
)

// Devices poll all day for a list of files that seldom changes, and encoding it
// is most of a poll's work. So it is kept encoded. The permission, and all else
// that the reply says of the project, is read afresh for every request.

const maxFileListBytes = 16 << 20

// withFiles is a reply that writeJSON completes with the key "files".
type withFiles struct {
	project any
	files   []byte
}

type fileListKey struct {
	project catalog.ProjectID
	visitor bool            // some files are withheld from visitors
	since   catalog.Version // project.Latest for a list without histories
}

// encodedFiles is one version's files, encoded. A later version takes its place.
type encodedFiles struct {
	version catalog.Version
	stamp   string // the project's, which vouches for all of its history
	encoded []byte
}

func newFileLists() *lru.Cache[fileListKey, encodedFiles] {
	const overhead = 200
	return lru.New[fileListKey](maxFileListBytes, func(l encodedFiles) int64 { return int64(len(l.encoded)) + overhead }, nil)
}

func (s *Server) infoOf(p project.Snapshot) withFiles {
	return withFiles{summaryOf(p.Summary), s.encodeFiles(p, project.Latest, fileOf)}
}

func (s *Server) info2Of(p project.Snapshot) withFiles {
	return withFiles{summary2Of(p.Summary), s.encodeFiles(p, project.Latest, fileOf)}
}

func (s *Server) encodeFiles(p project.Snapshot, since catalog.Version, encode func(versiondb.File) fileBody) []byte {
	if p.ForOneDevice {
		encoded, _ := json.Marshal(each(p.Files, encode))
		return encoded
	}
	key := fileListKey{p.ID, p.Visited(), since}
	known, ok := s.fileLists.Get(key)
	if ok && known.version == p.Version && known.stamp == p.Stamp {
		return known.encoded
	}
	encoded, _ := json.Marshal(each(p.Files, encode)) // text and numbers always encode
	if known.version <= p.Version || known.stamp != p.Stamp {
		s.fileLists.Remove(key)
		s.fileLists.Keep(key, encodedFiles{p.Version, p.Stamp, encoded})
	}
	return encoded
}

// encodeJSON is json.Marshal, which would read through the files again if they were a RawMessage.
func encodeJSON(body any) ([]byte, error) {
	reply, hasFiles := body.(withFiles)
	if !hasFiles {
		return json.Marshal(body)
	}
	encoded, err := json.Marshal(reply.project)
	if err != nil {
		return nil, err
	}
	return slices.Concat(encoded[:len(encoded)-1], []byte(`,"files":`), reply.files, []byte("}")), nil
}
