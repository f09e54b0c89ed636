package gateway

import (
	"context"
	"fmt"
	"net/url"
	"path/filepath"
	"regexp"
	"strings"

	"fieldgate/gateway/maintenance"
	"fieldgate/storage/blob"
	"fieldgate/storage/catalog"
)

// refuseLostCatalog keeps a server whose catalog is lost from starting empty over its files.
func refuseLostCatalog(ctx context.Context, config Config, store blob.Store) error {
	address, where, err := config.catalogAddress()
	if err != nil {
		return err
	}
	// The store first: a replica that starts at the same moment migrates the catalog before it writes there.
	marker, storeErr := maintenance.ReadMarker(ctx, store)
	used := marker.Installation != ""
	if lister, ok := store.(blob.Lister); ok && !used && storeErr == nil {
		used, storeErr = lister.HasBlobs(ctx)
	}
	if !used && storeErr == nil {
		return nil
	}
	isNew, err := catalog.IsNew(ctx, address, config.Now)
	switch {
	case err != nil:
		return fmt.Errorf("cannot open the catalog in %s: %w", where, err)
	case !isNew:
		return nil
	case storeErr != nil:
		return fmt.Errorf("the catalog in %s is empty, and its store may not be: %w", where, storeErr)
	case marker.Installation != "" && marker.Epoch == 0: // a destination of backups, which Open explains
		return nil
	}
	advice := "Otherwise restore it from the backup in the store, as the server's user:\n\n  fieldgate restore" + config.storageFlags()
	if _, err := maintenance.ListBackups(ctx, store); err != nil {
		advice = "The store has no backup of it. Put a copy of the catalog back, or restore what fieldgate backup saved in SOURCE:\n\n" +
			"  fieldgate restore SOURCE --take-over" + config.storageFlags() + "\n\n" +
			"With neither, keep the store as it is, start on a new one, and upload the projects from the devices."
	}
	return fmt.Errorf("the catalog in %s is missing or empty, but the store holds an installation's data. "+
		"If --data, --database or --storage is wrong, correct it; a new installation needs an empty store. %s", where, advice)
}

var plainWord = regexp.MustCompile(`^[\w./:@=+-]+$`)

// storageFlags returns the flags that name the installation, for a shell, and without the database's password.
func (c Config) storageFlags() string {
	var flags strings.Builder
	add := func(flag, value string) {
		if value == "" {
			return
		}
		if !plainWord.MatchString(value) {
			value = "'" + strings.ReplaceAll(value, "'", `'\''`) + "'"
		}
		flags.WriteString(" " + flag + " " + value)
	}
	if data, err := filepath.Abs(c.DataDir); err == nil {
		c.DataDir = data
	}
	add("--data", c.DataDir)
	database, hasPassword := withoutPassword(c.Database)
	add("--database", database)
	add("--storage", c.S3.URL)
	add("--s3-endpoint", c.S3.Endpoint)
	add("--s3-region", c.S3.Region)
	if c.S3.Addressing != "auto" {
		add("--s3-addressing", c.S3.Addressing)
	}
	if c.S3.InstanceCredentials {
		flags.WriteString(" --s3-instance-credentials")
	}
	if hasPassword {
		flags.WriteString("   # with the database's password in PGPASSWORD")
	}
	return flags.String()
}

func withoutPassword(address string) (_ string, had bool) {
	u, err := url.Parse(address)
	if err != nil {
		return "URL", false
	}
	_, had = u.User.Password()
	if had {
		u.User = url.User(u.User.Username())
	}
	query := u.Query()
	had = had || query.Has("password")
	query.Del("password")
	query.Del("sslpassword")
	u.RawQuery = query.Encode()
	return u.String(), had
}
