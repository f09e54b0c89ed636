package versiondb

import "fieldgate/storage/catalog"

// OriginKind says how a version was made. It is empty for a sync.
type OriginKind string

// The ways to make a version other than a sync.
const (
	FromDashboard         OriginKind = "dashboard" // an upload or a removal
	FromRestore           OriginKind = "restore"
	FromFolderRestore     OriginKind = "folder-restore"
	FromDuplicatesRemoval OriginKind = "remove-duplicates"
)

// Origin is the action that made a version.
type Origin struct {
	Kind    OriginKind      `json:"kind"`
	Version catalog.Version `json:"version,omitzero"` // that was restored, or that had the duplicates
	Path    string          `json:"path,omitzero"`    // of the restored file or folder; empty for the whole project
}
