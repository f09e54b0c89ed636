package catalog

import "database/sql"

const CurrentFormat = currentFormat

var (
	OpenAt         = openAt
	ParsePostgres  = parsePostgres
	ErrInterrupted = errInterrupted
	Migrations     = migrations
)

func (c *Catalog) WritesWaiting() int { return int(c.writes.waiting.Load()) }

func (t *Tx) Conn() *sql.Conn { return t.conn }

func (t *Tx) SetConn(conn *sql.Conn) { t.conn = conn }
