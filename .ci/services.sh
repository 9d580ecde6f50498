# Sourced by `run`. Sets DATABASE and REDIS to a PostgreSQL and a Redis on this machine: those that are running, or else
# new ones in a temporary folder, which end with the shell.

scratch=$(mktemp -d)
stop_services() {
  [ ! -f "$scratch/pg/postmaster.pid" ] || kill -QUIT "$(head -n 1 "$scratch/pg/postmaster.pid")" || true
  [ ! -f "$scratch/redis.pid" ] || kill "$(cat "$scratch/redis.pid")" || true
  rm -rf "$scratch"
}
trap stop_services EXIT

free_port() { .venv/bin/python -c 'import socket; print(socket.create_server(("127.0.0.1", 0)).getsockname()[1])'; }
connects() { .venv/bin/python -c 'import psycopg, sys; psycopg.connect(sys.argv[1], connect_timeout=3)' "$1" 2>/dev/null; }

# The test that restarts PostgreSQL starts one of its own, so the programs are needed either way.
find_initdb() { command -v initdb || ls /usr/lib/postgresql/*/bin/initdb 2>/dev/null | tail -n 1; }
[ -n "$(find_initdb || true)" ] || install postgresql
DATABASE=${THERMO_TEST_DATABASE_URL:-postgres://$(id -un)@127.0.0.1/postgres}
if ! connects "$DATABASE"; then
  bin=$(dirname "$(find_initdb)") port=$(free_port) as=()
  if [ "$(id -u)" = 0 ]; then # PostgreSQL does not run as root
    chown postgres "$scratch"
    as=(runuser -u postgres --)
  fi
  (cd "$scratch" && "${as[@]}" "$bin/initdb" --auth=trust --username=thermo --encoding=UTF8 pg >/dev/null &&
    "${as[@]}" "$bin/pg_ctl" --pgdata=pg --log=pg/log --wait -o "-p $port -k $scratch -h 127.0.0.1" start >/dev/null)
  DATABASE=postgres://thermo@127.0.0.1:$port/postgres
fi

# The tests that stop Redis start one of their own, so the program is needed either way.
command -v redis-server >/dev/null || install redis-server
REDIS=${THERMO_TEST_REDIS_URL:-redis://127.0.0.1:6379/9}
if ! redis-cli -u "$REDIS" ping >/dev/null 2>&1; then
  port=$(free_port)
  redis-server --bind 127.0.0.1 --port "$port" --save '' --dir "$scratch" --daemonize yes --pidfile "$scratch/redis.pid"
  REDIS=redis://127.0.0.1:$port/0
fi
