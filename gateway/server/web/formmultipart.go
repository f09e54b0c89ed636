package web

import (
	"bufio"
	"bytes"
	"crypto/sha256"
	"errors"
	"hash"
	"io"
	"mime"
	"mime/multipart"
)

// multipartMargin is more than the fields before a form's files take, or those after them.
const multipartMargin = 4096

func (r *request) boundary() string {
	_, params, _ := mime.ParseMediaType(r.GetHeader("Content-Type")) // without one, the handler refuses the body
	return params["boundary"]
}

// peekMultipartToken returns the form's token, and leaves the body whole for the handler.
func (r *request) peekMultipartToken() string {
	body := bufio.NewReaderSize(r.Request.Body, multipartMargin)
	r.Request.Body = io.NopCloser(body)
	start, _ := body.Peek(multipartMargin) // a short body is no fault, and a broken one fails the handler
	part, err := multipart.NewReader(bytes.NewReader(start), r.boundary()).NextPart()
	if err != nil || part.FormName() != tokenField {
		return ""
	}
	token, _ := io.ReadAll(part)
	return string(token)
}

// beforeBodyEnds lets the handler stream a form's files, but holds back the end of the body until check,
// which gets a checksum of all of it, has agreed. A handler changes nothing before it has read that end.
func (r *request) beforeBodyEnds(check func(sum string) error) {
	r.Request.Body = io.NopCloser(&checkedBody{
		source: bufio.NewReader(r.Request.Body), delimiter: []byte("--" + r.boundary()), sum: sha256.New(), check: check,
	})
}

type checkedBody struct {
	source    *bufio.Reader
	delimiter []byte
	sum       hash.Hash
	check     func(sum string) error

	held bytes.Buffer
	end  error
}

func (b *checkedBody) Read(p []byte) (int, error) {
	for b.end == nil && b.held.Len() < len(p)+multipartMargin {
		b.end = b.readLine()
	}
	if b.end != nil && !errors.Is(b.end, io.EOF) {
		return 0, b.end
	}
	return b.held.Read(p)
}

func (b *checkedBody) readLine() error {
	line, err := b.source.ReadSlice('\n')
	b.held.Write(line)
	if !bytes.HasPrefix(line, b.delimiter) { // a browser picks another one for each send
		b.sum.Write(line)
	}
	switch {
	case errors.Is(err, bufio.ErrBufferFull):
		return nil
	case errors.Is(err, io.EOF):
		if refusal := b.check(string(b.sum.Sum(nil))); refusal != nil {
			return refusal
		}
	}
	return err
}
