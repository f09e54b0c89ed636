package catalog

import (
	"context"
	"database/sql"
	"time"

	"github.com/jackc/pgx/v5"
)

// adaptToPooler stops config from naming prepared statements, if a pooler such as PgBouncer is in between:
// there the next transaction may get a connection that lacks them. A direct connection keeps them, which is faster.
func adaptToPooler(ctx context.Context, config *pgx.ConnConfig) error {
	conn, err := pgx.ConnectConfig(ctx, config)
	if err != nil {
		return err
	}
	defer conn.Close(ctx)
	// A pooler greets its client with a process id that it has made up.
	var serving uint32
	err = conn.QueryRow(ctx, "SELECT pg_backend_pid()", pgx.QueryExecModeExec).Scan(&serving)
	if serving != conn.PgConn().PID() && config.DefaultQueryExecMode == pgx.QueryExecModeCacheStatement {
		config.DefaultQueryExecMode = pgx.QueryExecModeCacheDescribe
	}
	return err
}

// lockMigrations returns a transaction that holds the lock, which goes with it also if this process dies.
// It waits outside a transaction, or those who wait could take all of a pooler's connections from the one who migrates.
func lockMigrations(ctx context.Context, db *sql.DB) (*sql.Tx, error) {
	for {
		tx, err := db.BeginTx(ctx, nil)
		if err != nil {
			return nil, err
		}
		var locked bool
		err = tx.QueryRowContext(ctx, "SELECT pg_try_advisory_xact_lock("+migrationLock+")").Scan(&locked)
		if err == nil && locked {
			return tx, nil
		}
		_ = tx.Rollback() // it has done nothing
		if err != nil {
			return nil, err
		}
		time.Sleep(50 * time.Millisecond)
	}
}
