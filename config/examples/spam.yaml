# Spam filtering: mail from known senders passes, and so does other mail with no suspect phrase.
#
#   weir serve --config config/examples/spam.yaml
#   weir load friends addresses.txt      # one a line, in lower case
#   echo '{"sender":"a@example.com","ip":"192.0.2.1","subject":"Lunch?"}' | nc -N 127.0.0.1 5140
#   weir tail inbox

inputs:
  - {listen: "tcp://127.0.0.1:5140", stream: mail}

sql:
  # A million addresses in under 2 MiB. No friend is turned away, and one stranger in 1,000 passes for one.
  - CREATE SET friends WITH (capacity = 1e6, fp_rate = 0.001)

  # A rule matches when all its words occur.
  - CREATE MATCHER phrases
  - |
    INSERT INTO phrases VALUES
      ('prize', 'claim prize'), ('pills', 'cheap pills'), ('phishing', 'verify account urgent')

  - |
    CREATE STREAM judged AS
    SELECT sender, ip, subject, matches(phrases, subject) AS rules,
           NOT coalesce(lower(sender) IN SET friends, FALSE)
             AND coalesce(cardinality(matches(phrases, subject)), 0) > 0 AS is_spam
    FROM mail

  - CREATE QUERY inbox AS SELECT sender, subject FROM judged WHERE NOT is_spam
  - CREATE QUERY quarantine AS SELECT sender, subject, rules FROM judged WHERE is_spam
  - |
    CREATE QUERY totals AS
    SELECT count(*) AS messages, count_if(is_spam) AS spam, count(DISTINCT sender) AS senders
    FROM judged LAST 1 DAY

  # One subject from many addresses is a campaign, whether or not a rule knows it yet.
  - |
    CREATE ALERT campaign AS
    SELECT subject, count(DISTINCT ip) AS addresses
    FROM judged LAST 10 MINUTES GROUP BY subject HAVING addresses >= 50
