//go:build !linux

package stall

import "net"

func limitUnsent(net.Conn) {}
