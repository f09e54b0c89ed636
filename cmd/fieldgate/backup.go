package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"time"

	"github.com/dustin/go-humanize"

	"fieldgate/gateway"
	"fieldgate/gateway/maintenance"
)

// backupFlags schedule the server's backups of its catalog.
type backupFlags struct {
	BackupEvery timeSpan `placeholder:"TIME" default:"1h" help:"Back up the catalog to the store this often; 0 for never (default: ${default})."`
	BackupKeep  int      `placeholder:"COUNT" default:"48" help:"How many of those backups to keep (default: ${default})."`
}

func (f backupFlags) schedule() (gateway.BackupSchedule, error) {
	s := gateway.BackupSchedule{Every: time.Duration(f.BackupEvery), Keep: f.BackupKeep}
	if s.Keep < 0 || s.Keep == 0 && s.Every > 0 {
		return s, errors.New("--backup-keep must be at least 1, or 0 with --backup-every 0")
	}
	return s, nil
}

type backupCmd struct {
	storageFlags
	Dest string `arg:"" help:"A folder, or s3://BUCKET[/PREFIX] at the same endpoint. Only what it lacks or has damaged is copied."`
}

func (c *backupCmd) Run(ctx context.Context) error {
	done, err := gateway.BackUp(ctx, c.config(), c.Dest, os.Stderr)
	if done.Warning != nil {
		fmt.Fprintln(os.Stderr, "Warning:", done.Warning)
	}
	if err != nil {
		return err
	}
	fmt.Printf("Backed up the state of %s to %s.\n", done.Backup.Taken.Format(time.RFC3339), c.Dest)
	err = printCopied(done.Copied)
	for _, why := range done.Unlisted {
		err = errors.Join(err, errors.New(why))
	}
	return err
}

type restoreCmd struct {
	storageFlags
	Source   string    `arg:"" optional:"" help:"The destination of fieldgate backup. Without it, a backup that the server wrote to its own store."`
	List     bool      `help:"List the backups, and restore none."`
	At       time.Time `placeholder:"TIME" help:"Take the newest backup up to this time, such as 2026-04-01T09:30:00Z."`
	NoSkip   bool      `help:"Skip no version numbers, and keep all access. Only for a move, where the server was stopped before the latest fieldgate backup."`
	TakeOver bool      `help:"Restore from a source into the store that the old server used. That server must never run again."`
}

func (c *restoreCmd) Help() string {
	return "The flags name the new installation, as they will for serve. Its catalog must be empty."
}

func (c *restoreCmd) Run(ctx context.Context) error {
	if c.List {
		backups, err := gateway.ListBackups(ctx, c.config(), c.Source)
		for _, b := range backups {
			fmt.Println(b.Taken.Format(time.RFC3339))
		}
		return err
	}
	done, err := gateway.Restore(ctx, c.config(), c.Source, maintenance.Restoration{
		At: c.At, Complete: c.NoSkip, TakeOver: c.TakeOver, Progress: os.Stderr,
	})
	for _, why := range done.PassedOver {
		fmt.Fprintln(os.Stderr, "Passed over", why)
	}
	if err != nil {
		return err
	}
	fmt.Printf("Restored the state of %s.\n", done.Backup.Taken.Format(time.RFC3339))
	if c.Source == "" || c.TakeOver {
		fmt.Println("Never start the old catalog again: its store belongs to this one.")
	} else {
		fmt.Print(copyNotice)
	}
	if !c.NoSkip {
		fmt.Print(aheadNotice, done.Revoked.String())
	}
	if c.Source == "" {
		return nil
	}
	return printCopied(done.Copied)
}

const copyNotice = `The old installation is unchanged. If this is a trial, run fieldgate verify on this copy and then delete it.
If devices are to sync with this one, stop the old one for good first.
`

const aheadNotice = `Pushes after that time are now only on the devices that made or pulled them.
The server refuses to sync such a device, and tells its user how to rescue the work.
Tell your crews not to delete or reset a project that is refused. Version numbers will jump.
`

// printCopied fails if the source had damage.
func printCopied(c maintenance.Copied) error {
	fmt.Printf("Copied %d blobs (%s); %d were there already.\n", c.Blobs, humanize.IBytes(uint64(c.Bytes)), c.Present)
	for _, id := range c.Again {
		fmt.Printf("Copied again, since the copy was damaged: blob %s\n", id)
	}
	for _, damage := range c.Damaged {
		fmt.Fprintln(os.Stderr, damage)
	}
	if len(c.Damaged) > 0 {
		return fmt.Errorf("the source lacks a good copy of %d of the blobs, and all else was copied. fieldgate verify names the files and versions", len(c.Damaged))
	}
	return nil
}
