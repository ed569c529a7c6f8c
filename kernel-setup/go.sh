#!/bin/sh
# The go command as the kernel sees it. GoNB builds cells in a scratch module;
# there, this keeps optpred importable at its pinned versions and keeps ordinary
# cells off the network. Anywhere else it is plain go.
go=$OPTPRED_GO
[ . -ef "${GONB_TMP_DIR:-}" ] || exec "$go" "$@"

case "$1 ${2:-}" in
"mod init")
	# GoNB runs this at its start and on %reset.
	if ! cp "$OPTPRED_CHECKOUT/go.mod" "$OPTPRED_CHECKOUT/go.sum" .; then
		echo "optpred is no longer in $OPTPRED_CHECKOUT; run 'go run ./kernel-setup' where it is now." >&2
		exit 1
	fi
	chmod u+w go.mod go.sum
	exec "$go" mod edit -module="$3" -require=optpred.local/lab@v0.0.0 -replace="optpred.local/lab=$OPTPRED_CHECKOUT"
	;;
"get " | "get -t")
	# GoNB runs this before every build, and go get asks the proxy about each
	# dependency even when it has them all.
	GOPROXY=off "$go" list -deps -test . >/dev/null 2>&1 && exit 0
	;;
"list "*)
	# goimports and gopls list the whole module graph, most of which is never built.
	export GOPROXY=off
	;;
esac
exec "$go" "$@"
