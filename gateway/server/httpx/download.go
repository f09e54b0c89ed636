package httpx

import (
	"fmt"
	"mime"
	"net/http"
	"path"
	"strconv"
	"strings"

	"fieldgate/storage/content"
)

// ServeFile sends the file, or the one range of it that the request asks for. For HEAD it reads nothing.
//
// If the first bytes cannot be read, nothing has been sent. After a later
// failure the body ends short of its Content-Length, which breaks the
// connection: no client checks what it downloads, so it must not look whole.
func ServeFile(w http.ResponseWriter, r *http.Request, name string, file *content.Reader) error {
	offset, length, partial := parseRange(r.Header.Get("Range"), file.Size())
	out := &headerFirst{ResponseWriter: w, send: func() {
		h := w.Header()
		attach(h, name)
		h.Set("Content-Length", strconv.FormatInt(length, 10))
		h.Set("Accept-Ranges", "bytes")
		if partial {
			h.Set("Content-Range", fmt.Sprintf("bytes %d-%d/%d", offset, offset+length-1, file.Size()))
			w.WriteHeader(http.StatusPartialContent)
		}
	}}
	if r.Method != http.MethodHead {
		if err := file.CopyTo(out, offset, length); err != nil {
			return err
		}
	}
	_, err := out.Write(nil) // an empty body has its header still to send
	return err
}

func attach(h http.Header, name string) {
	h.Set("Content-Type", "application/octet-stream")
	// A proxy's copy would outlive a change of access, and compressing drops the Content-Length.
	h.Set("Cache-Control", "no-store, no-transform")
	h.Set("Content-Disposition", mime.FormatMediaType("attachment", map[string]string{"filename": path.Base(name)}))
}

// headerFirst holds the header back until there are bytes to follow it.
type headerFirst struct {
	http.ResponseWriter
	send func()
}

func (w *headerFirst) Write(p []byte) (int, error) {
	if w.send != nil {
		w.send()
		w.send = nil
	}
	return w.ResponseWriter.Write(p)
}

// parseRange returns the part of a file to send: all of it, unless the header
// is one well-formed range. A range past the end gives an empty 200, where
// http.ServeContent would give 416, which fails the Python client's download.
func parseRange(header string, size int64) (offset, length int64, partial bool) {
	spec, inBytes := strings.CutPrefix(header, "bytes=")
	from, to, dashed := strings.Cut(spec, "-")
	first, badFirst := strconv.ParseUint(from, 10, 62)
	last, badLast := strconv.ParseUint(to, 10, 62)
	end := size
	switch {
	case !inBytes || !dashed:
		return 0, size, false
	case from == "" && badLast == nil:
		offset = max(size-int64(last), 0)
	case badFirst == nil && to == "":
		offset = int64(first)
	case badFirst == nil && badLast == nil && first <= last:
		offset, end = int64(first), min(int64(last)+1, size)
	default:
		return 0, size, false
	}
	if offset >= size {
		return 0, 0, false
	}
	return offset, end - offset, true
}
