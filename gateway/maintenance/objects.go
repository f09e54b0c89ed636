package maintenance

import (
	"bytes"
	"context"
	"crypto/sha1"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"os"

	"fieldgate/storage/blob"
	"fieldgate/storage/content"
)

// readJSON decodes one of the store's objects that are overwritten. One that is found and not whole is damaged.
func readJSON(ctx context.Context, store blob.Store, id blob.ID, into any) (found, whole bool, err error) {
	r, err := store.Open(ctx, id, 0, math.MaxInt32)
	if errors.Is(err, blob.ErrNotFound) {
		return false, false, nil
	} else if err != nil {
		return false, false, err
	}
	defer r.Close()
	data, err := io.ReadAll(r)
	return true, err == nil && json.Unmarshal(data, into) == nil, err
}

func writeJSON(ctx context.Context, store blob.Store, id blob.ID, value any) error {
	data, err := json.Marshal(value)
	if err != nil {
		return err
	}
	return store.Put(ctx, id, bytes.NewReader(data), int64(len(data)))
}

// sha1Of reads r to its end, and returns the checksum in hex.
func sha1Of(r io.Reader) (string, error) {
	sum := sha1.New()
	_, err := io.Copy(sum, r)
	return hex.EncodeToString(sum.Sum(nil)), err
}

// tempFile returns a file without a name, so that not even a crash leaves it behind.
func tempFile() (*os.File, error) {
	file, err := os.CreateTemp("", "fieldgate-")
	if err != nil {
		return nil, err
	}
	return file, os.Remove(file.Name())
}

// hasBlob reports whether the store has an object of b's name and size. It reads only the last byte.
func hasBlob(ctx context.Context, store blob.Store, b content.Blob) (bool, error) {
	offset := max(b.Size-1, 0)
	r, err := store.Open(ctx, b.ID, offset, 2)
	if errors.Is(err, blob.ErrNotFound) {
		return false, nil
	} else if err != nil {
		return false, err
	}
	defer r.Close()
	n, err := io.Copy(io.Discard, r)
	return offset+n == b.Size, err
}

// fetchBlob returns a local copy that has b's SHA-1, or content.ErrDamaged.
func fetchBlob(ctx context.Context, from blob.Store, b content.Blob) (*os.File, error) {
	r, err := from.Open(ctx, b.ID, 0, b.Size)
	if errors.Is(err, blob.ErrNotFound) {
		return nil, fmt.Errorf("%w: blob %s is missing", content.ErrDamaged, b.ID)
	} else if err != nil {
		return nil, err
	}
	defer r.Close()
	file, err := tempFile()
	if err != nil {
		return nil, err
	}
	sum, err := sha1Of(io.TeeReader(r, file))
	if err == nil && sum != b.SHA1 {
		err = fmt.Errorf("%w: blob %s fails its checksum", content.ErrDamaged, b.ID)
	}
	if err != nil {
		file.Close()
		return nil, err
	}
	return file, nil
}
