package main

import (
	"context"
	"fmt"
	"log"
	"math"
	"math/rand"
	"strings"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/metadata"
	"google.golang.org/grpc/status"
)

const triesIfUnclear = 5

// retry makes a call at most mostTries times, by the table under "Retries" in docs/reference/protocol.md.
func retry[Request, Reply any](
	ctx context.Context,
	call func(context.Context, Request, ...grpc.CallOption) (Reply, error),
	request Request,
	mostTries int,
) (Reply, error) {
	unclear := 0
	for tries, seconds := 1, 0.02; ; tries, seconds = tries+1, math.Min(2*seconds, 2) {
		var trailer metadata.MD
		reply, err := call(ctx, request, grpc.Trailer(&trailer))
		code, message := status.Code(err), status.Convert(err).Message()
		marked := len(trailer.Get("genepool-origin")) > 0
		switch {
		case code == codes.Unavailable || code == codes.Canceled:
			unclear = 0
		case marked || (code != codes.Internal && code != codes.Unknown):
			return reply, err
		case strings.Contains(message, "RST_STREAM") || strings.Contains(message, "server: 500"):
			unclear = 0
		case strings.Contains(message, "server: 413"):
			return reply, fmt.Errorf("too large for the proxy; in nginx, raise client_max_body_size: %w", err)
		default:
			unclear++
		}
		if tries == mostTries || unclear == triesIfUnclear {
			return reply, err
		}
		log.Print("retrying: ", err)
		time.Sleep(time.Duration(seconds * (1 + rand.Float64()) / 2 * float64(time.Second)))
	}
}
