package content

import (
	"errors"
	"testing"

	"fieldgate/e2e/testenv"
	"fieldgate/storage/blob"
)

func TestAContentOnS3IsReadColdAndMissedWhenGone(t *testing.T) {
	m := testenv.StartMinIO(t)
	t.Setenv("AWS_ACCESS_KEY_ID", m.AccessKey)
	t.Setenv("AWS_SECRET_ACCESS_KEY", m.SecretKey)
	t.Setenv("AWS_SESSION_TOKEN", "")
	bucket, err := blob.OpenS3(t.Context(), blob.S3Config{URL: "s3://" + m.Bucket, Endpoint: m.Endpoint})
	must(t, err)
	f := newFolderFixture(t)
	f.config.Blobs = bucket
	f.restart()

	data := noise(1, 2*bufferSize+10)
	layout := f.putFile(data, 2*bufferSize)
	data[0]++
	layout = f.patch(layout, data, 4096, 1)
	f.restartCold()
	f.expect(layout, data)

	must(t, bucket.Delete(t.Context(), layout.Base[1].ID))
	f.restartCold()
	if _, err := f.read(layout); !errors.Is(err, ErrDamaged) {
		t.Errorf("read: %v, want ErrDamaged", err)
	}
}
