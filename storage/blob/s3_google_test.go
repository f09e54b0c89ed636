package blob

import (
	"fmt"
	"net/http"
	"net/http/httputil"
	"net/url"
	"strings"
	"testing"

	"github.com/minio/minio-go/v7"

	"fieldgate/e2e/testenv"
)

// testGenerations puts Google's way of listing and deleting versions in front of a versioned bucket.
func testGenerations(t *testing.T, m *testenv.MinIO) {
	const bucket = "generations"
	must(t, m.Client.MakeBucket(t.Context(), bucket, minio.MakeBucketOptions{}))
	must(t, m.Client.EnableVersioning(t.Context(), bucket))
	versions := func(prefix string) (list []minio.ObjectInfo) {
		options := minio.ListObjectsOptions{Prefix: prefix, Recursive: true, WithVersions: true}
		for v := range m.Client.ListObjectsIter(t.Context(), bucket, options) {
			list = append(list, v)
		}
		return list
	}
	target, err := url.Parse(m.Endpoint)
	must(t, err)
	proxy := httputil.NewSingleHostReverseProxy(target)
	proxy.ModifyResponse = func(r *http.Response) error { r.Header.Del("X-Amz-Version-Id"); return nil }
	endpoint := serve(t, func(w http.ResponseWriter, r *http.Request) {
		switch query := r.URL.Query(); {
		case query.Has("versionId"):
			t.Errorf("Google documents no versionId: %s %s", r.Method, r.URL)
		case query.Has("versions"):
			fmt.Fprint(w, "<ListBucketResult><Marker></Marker><GenerationMarker></GenerationMarker>")
			for _, v := range versions(query.Get("prefix")) {
				fmt.Fprintf(w, "<Version><Key>%s</Key><Generation>%s</Generation><IsLatest>%t</IsLatest></Version>",
					v.Key, v.VersionID, v.IsLatest)
			}
			fmt.Fprint(w, "</ListBucketResult>")
		case query.Has("generation"):
			key, options := strings.TrimPrefix(r.URL.Path, "/"+bucket+"/"), minio.RemoveObjectOptions{VersionID: query.Get("generation")}
			if err := m.Client.RemoveObject(r.Context(), bucket, key, options); err != nil {
				t.Error(err)
			}
			w.WriteHeader(http.StatusNoContent)
		default:
			proxy.ServeHTTP(w, r)
		}
	})
	s, err := OpenS3(t.Context(), S3Config{URL: "s3://" + bucket, Endpoint: endpoint})
	must(t, err)
	fixed, deleted := ID(strings.Repeat("0", 32)), NewID()
	for _, text := range []string{"a", "bb", "ccc"} {
		must(t, s.Put(t.Context(), fixed, strings.NewReader(text), int64(len(text))))
		must(t, s.Put(t.Context(), deleted, strings.NewReader(text), int64(len(text))))
	}
	must(t, s.Delete(t.Context(), deleted))
	if left := versions(""); len(left) != 1 || left[0].Size != 3 || !strings.HasSuffix(left[0].Key, string(fixed)) {
		t.Errorf("want only the last write of %s, got %+v", fixed, left)
	}
}
