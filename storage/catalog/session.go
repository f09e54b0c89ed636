package catalog

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"fmt"
)

// session is a connection with an open transaction. It stands in for sql.Tx,
// which starts a goroutine for itself and for each query.
type session struct{ conn *sql.Conn }

func begin(ctx context.Context, db *sql.DB, statement string) (session, error) {
	conn, err := db.Conn(context.WithoutCancel(ctx))
	if err != nil {
		return session{}, fmt.Errorf("connect to the catalog: %w", err)
	}
	s := session{conn}
	if err := s.exec(statement); err != nil {
		s.end(true)
		return session{}, fmt.Errorf("begin a transaction: %w", err)
	}
	return s, nil
}

func (s session) exec(statement string) error {
	_, err := s.conn.ExecContext(context.Background(), statement)
	return err
}

// end gives the connection back. One that will not roll back is closed, so that no one inherits its transaction.
func (s session) end(rollBack bool) {
	if rollBack && s.exec("ROLLBACK") != nil {
		_ = s.conn.Raw(func(any) error { return driver.ErrBadConn })
	}
	s.conn.Close()
}
