package main

import (
	"log/slog"
	"os"
	"time"

	"fieldgate/gateway"
	"fieldgate/storage/blob"
)

// catalogFlags say where an installation's catalog is.
type catalogFlags struct {
	Data     string `placeholder:"DIR" default:"fieldgate-data" help:"Folder for the catalog, and for the files or the cache of them (default: ${default})."`
	Database string `placeholder:"URL" help:"Keep the catalog in this PostgreSQL database instead of the data folder: postgres://USER@HOST/DATABASE. The password can come from PGPASSWORD."`
}

func (f catalogFlags) config() gateway.Config {
	return gateway.Config{DataDir: f.Data, Database: f.Database, Log: slog.New(slog.NewTextHandler(os.Stderr, nil)), Now: time.Now}
}

// storageFlags say where all of an installation's data is.
type storageFlags struct {
	catalogFlags
	Storage               string   `placeholder:"s3://BUCKET[/PREFIX]" help:"Keep files in this bucket instead of the data folder. Credentials come from the AWS_* variables or the AWS files."`
	S3Endpoint            string   `name:"s3-endpoint" env:"FIELDGATE_S3_ENDPOINT" placeholder:"URL" help:"Address of an S3-compatible service other than AWS (default: AWS_ENDPOINT_URL_S3, then AWS_ENDPOINT_URL)."`
	S3Addressing          string   `name:"s3-addressing" env:"FIELDGATE_S3_ADDRESSING" enum:"auto,path,virtual" default:"auto" placeholder:"STYLE" help:"Where requests name the bucket: path, virtual (in the host name) or auto (default: ${default})."`
	S3Region              string   `name:"s3-region" env:"FIELDGATE_S3_REGION" placeholder:"REGION" help:"Region of the bucket (default: AWS_REGION)."`
	S3InstanceCredentials bool     `name:"s3-instance-credentials" env:"FIELDGATE_S3_INSTANCE_CREDENTIALS" help:"Sign in to S3 with the role of this machine or container."`
	CacheSize             byteSize `placeholder:"SIZE" default:"4GiB" help:"Disk space for local copies of files in S3 (default: ${default})."`
}

func (f storageFlags) config() gateway.Config {
	config := f.catalogFlags.config()
	config.S3 = blob.S3Config{
		URL: f.Storage, Endpoint: f.S3Endpoint, Region: f.S3Region, Addressing: f.S3Addressing,
		InstanceCredentials: f.S3InstanceCredentials,
	}
	config.CacheBytes = int64(f.CacheSize)
	return config
}
