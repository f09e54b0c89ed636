package push

import (
	"crypto/sha1"
	"encoding"
	"errors"
	"hash"

	"fieldgate/storage/catalog"
	"fieldgate/storage/catalog/uploaddb"
)

// fileHash is the SHA-1 of a file's beginning. It is saved with each chunk of an
// upload and resumed by the next, so that the finish has nothing left to hash.
type fileHash struct{ hash.Hash }

// resumeHash goes on from a saved state, or starts afresh from nil.
func resumeHash(state []byte) (*fileHash, error) {
	h := &fileHash{sha1.New()}
	if len(state) == 0 {
		return h, nil
	}
	return h, h.Hash.(encoding.BinaryUnmarshaler).UnmarshalBinary(state)
}

// state returns what resumeHash takes; nil for a nil hash.
func (h *fileHash) state() []byte {
	if h == nil {
		return nil
	}
	state, _ := h.Hash.(encoding.BinaryMarshaler).MarshalBinary() // never fails for SHA-1
	return state
}

// hashBefore returns the hash of the file up to a chunk, or nil if chunks came out of order.
func hashBefore(tx *catalog.Tx, chunk uploaddb.Chunk) (*fileHash, error) {
	if chunk.Follows == "" {
		return resumeHash(nil)
	}
	before, err := uploaddb.GetChunk(tx, chunk.User, chunk.Follows)
	if err != nil && !errors.Is(err, catalog.ErrNotFound) {
		return nil, err
	}
	if len(before.HashState) == 0 {
		return nil, nil
	}
	return resumeHash(before.HashState)
}

// hashedPrefix returns the saved state that reaches furthest into these chunks, and how far.
func hashedPrefix(chunks []uploaddb.Chunk) (state []byte, size int64) {
	previous := ""
	for _, chunk := range chunks {
		if chunk.Follows != previous || len(chunk.HashState) == 0 {
			break
		}
		previous, state, size = chunk.ID, chunk.HashState, size+chunk.Blob.Size
	}
	return state, size
}
