package testenv

import (
	"context"
	"crypto/rand"
	"os"
	"os/exec"
	"testing"

	"github.com/minio/minio-go/v7"
	"github.com/minio/minio-go/v7/pkg/credentials"
)

// MinIO is a running S3 server with one empty bucket.
type MinIO struct {
	Endpoint  string // a URL
	Bucket    string
	AccessKey string
	SecretKey string
	Client    *minio.Client
	Data      string // the server's folder
}

// StartMinIO runs MinIO on loopback until the test ends.
func StartMinIO(t testing.TB) *MinIO {
	t.Helper()
	address := FreeAddress(t)
	m := &MinIO{Endpoint: "http://" + address, Bucket: "fieldgate", AccessKey: "fieldgate", SecretKey: rand.Text(), Data: t.TempDir()}
	var err error
	m.Client, err = minio.New(address, &minio.Options{
		Creds: credentials.NewStaticV4(m.AccessKey, m.SecretKey, ""), Region: "us-east-1", MaxRetries: 1,
	})
	if err != nil {
		t.Fatal(err)
	}
	cmd := exec.Command(Tool(t, "bin/minio"), "server", "--quiet", "--address", address, "--certs-dir", t.TempDir(), m.Data)
	cmd.Env = append(os.Environ(), "MINIO_ROOT_USER="+m.AccessKey, "MINIO_ROOT_PASSWORD="+m.SecretKey,
		"MINIO_BROWSER=off", "MINIO_UPDATE=off")
	Start(t, cmd, func(ctx context.Context) error {
		return m.Client.MakeBucket(ctx, m.Bucket, minio.MakeBucketOptions{})
	})
	return m
}

// Env returns the variables with which a program signs in.
func (m *MinIO) Env() []string {
	return []string{"AWS_ACCESS_KEY_ID=" + m.AccessKey, "AWS_SECRET_ACCESS_KEY=" + m.SecretKey}
}
