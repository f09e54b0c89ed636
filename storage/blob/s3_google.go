package blob

import (
	"context"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"time"

	"github.com/minio/minio-go/v7"
)

// listGenerations is listVersions for Google Cloud Storage, which lists versions in a form of its own
// and deletes them by another parameter. minio-go knows neither.
func (s *S3) listGenerations(ctx context.Context, key string) (versions []version, _ error) {
	body, err := s.send(ctx, http.MethodGet, "", url.Values{"versions": {"true"}, "prefix": {key}})
	if err != nil {
		return nil, err
	}
	var list struct {
		Version []struct{ Key, Generation, IsLatest string }
	}
	if err := xml.Unmarshal(body, &list); err != nil {
		return nil, fmt.Errorf("cannot read the list of versions: %w", err)
	}
	for _, v := range list.Version {
		if v.Generation == "" {
			return nil, errors.New("cannot read the list of versions")
		}
		if v.Key != key {
			continue
		}
		versions = append(versions, version{latest: v.IsLatest != "false", remove: func() error {
			return s.paced(ctx, func() error {
				_, err := s.send(ctx, http.MethodDelete, key, url.Values{"generation": {v.Generation}})
				return unlessMissing(err)
			})
		}})
	}
	return versions, nil
}

// send makes a request that minio-go has no method for, and returns the body of the reply.
func (s *S3) send(ctx context.Context, method, key string, query url.Values) ([]byte, error) {
	ctx, cancel := context.WithTimeout(ctx, s.timeout)
	defer cancel()
	signed, err := s.client.Presign(ctx, method, s.bucket, key, 15*time.Minute, query)
	if err != nil {
		return nil, err
	}
	request, err := http.NewRequestWithContext(ctx, method, signed.String(), nil)
	if err != nil {
		return nil, err
	}
	reply, err := s.transport.RoundTrip(request) // a Client's errors would quote the signature
	if err != nil {
		return nil, err
	}
	defer reply.Body.Close()
	body, err := io.ReadAll(reply.Body)
	if err == nil && reply.StatusCode/100 != 2 {
		refusal := minio.ErrorResponse{StatusCode: reply.StatusCode, Message: reply.Status}
		_ = xml.Unmarshal(body, &refusal) // a proxy's page has only its status
		return nil, refusal
	}
	return body, err
}
