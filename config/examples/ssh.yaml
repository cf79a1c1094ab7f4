# SSH brute force: who is guessing passwords, and whether anyone gets in from somewhere new.
#
#   weir serve --config config/examples/ssh.yaml
#   weir send --stream syslog /var/log/auth.log      # or point rsyslog at port 5140
#   weir query "SELECT * FROM attackers ORDER BY failures DESC LIMIT 10"
#   weir tail guessing

inputs:
  - {listen: "tcp://127.0.0.1:5140", stream: syslog}
  - {listen: "udp://127.0.0.1:5140", stream: syslog}

sql:
  # The user's name is whatever the client typed, so the address is read from the line's end.
  - |
    CREATE STREAM logins AS
    SELECT host, starts_with(message, 'Accepted') AS accepted,
           regexp_extract(message, '^\w+ \S+ for (?:invalid user )?(.*) from \S+ port \d+') AS user,
           regexp_extract(message, '^.* from (\S+) port \d+') AS ip
    FROM syslog
    WHERE app IN ('sshd', 'sshd-session') AND message ~ '^(Accepted|Failed) \S+ for '

  - |
    CREATE QUERY attackers AS
    SELECT ip, count(*) AS failures, count(DISTINCT user) AS users
    FROM logins LAST 1 DAY WHERE NOT accepted GROUP BY ip
  - |
    CREATE QUERY guessed_users AS
    SELECT top_k(user, 10) AS users FROM logins LAST 1 DAY WHERE NOT accepted

  - |
    CREATE ALERT guessing AS
    SELECT ip, count(*) AS failures
    FROM logins LAST 5 MINUTES WHERE NOT accepted GROUP BY ip HAVING failures >= 20
  # Many addresses that each stay under that.
  - |
    CREATE ALERT spraying AS
    SELECT user, count(DISTINCT ip) AS addresses
    FROM logins LAST 1 HOUR WHERE NOT accepted GROUP BY user HAVING addresses >= 50
  - |
    CREATE ALERT broken_in AS
    SELECT ip, count_if(NOT accepted) AS failures, count_if(accepted) AS successes
    FROM logins LAST 1 HOUR GROUP BY ip HAVING failures >= 20 AND successes > 0
  - |
    CREATE ALERT new_place AS
    SELECT host, user, ip FROM logins WHERE accepted AND first_seen(concat_ws(' ', user, ip))
