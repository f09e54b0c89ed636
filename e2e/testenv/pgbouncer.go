package testenv

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

// BehindPgBouncer returns the same server as reached through PgBouncer in transaction mode. Each database
// has a pool of only two connections, which are used in turn, so that no client can rely on keeping one.
func (p *Postgres) BehindPgBouncer(t testing.TB) *Postgres {
	t.Helper()
	pooled := &Postgres{Address: FreeAddress(t)}
	host, port, _ := strings.Cut(p.Address, ":")
	ownHost, ownPort, _ := strings.Cut(pooled.Address, ":")
	settings := fmt.Sprintf(`[databases]
* = host=%s port=%s user=fieldgate
[pgbouncer]
listen_addr = %s
listen_port = %s
unix_socket_dir =
auth_type = any
pool_mode = transaction
default_pool_size = 2
server_round_robin = 1
`, host, port, ownHost, ownPort)
	if os.Geteuid() == 0 {
		settings += "user = nobody\n"
	}
	file := filepath.Join(t.TempDir(), "pgbouncer.ini")
	if err := os.WriteFile(file, []byte(settings), 0o600); err != nil {
		t.Fatal(err)
	}
	Start(t, exec.Command(Tool(t, "bin/pgbouncer"), file), func(ctx context.Context) error {
		return pooled.exec(ctx, "SELECT 1")
	})
	return pooled
}
