package rules

import "time"

// Push is what is known about one push: who makes it, where, and what it does.
type Push struct {
	Project string // "workspace/name"
	User    User
	Now     time.Time
	Files   []File
}

// User is the pusher.
type User struct {
	Name string
	Role Role // the effective permission in the project
}

// Change is a kind of change, as a rule's `changes` names it.
type Change string

// Changes of a file. The kind follows from the project's state, never from the client's word.
const (
	Add     Change = "add"
	Remove  Change = "remove"
	Replace Change = "replace" // a whole file uploaded over an existing one
	Diff    Change = "diff"
)

// Changes inside a database.
const (
	Schema Change = "schema"
	Insert Change = "insert"
	Update Change = "update"
	Move   Change = "move" // an update that also changes the geometry
	Delete Change = "delete"
)

// File is what a push does to one path.
type File struct {
	Path          string
	Change        Change // Add, Remove, Replace or Diff
	Size, OldSize int64
	Contents      *Contents // nil if the file is no database, or has not been inspected
}

// Contents is what changed inside a database.
type Contents struct {
	Schema []SchemaChange
	Layers []Layer
}

// SchemaChange is one difference in a database's structure.
type SchemaChange struct {
	Layer, Field string // empty where the change concerns none
	Text         string // the change in words, naming the layer and the field
}

// Layer is what changed in the rows of one table. Moves is a subset of Updates.
type Layer struct {
	Name                             string
	Inserts, Updates, Moves, Deletes Tally
}

// Tally counts rows, and names the fields touched in any of them.
type Tally struct {
	Count  int64
	Fields []string
}
