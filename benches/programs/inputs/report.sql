-- Loads orders.json into tables, and reports on them.
CREATE TABLE orders (id INTEGER PRIMARY KEY, customer TEXT, note TEXT);
CREATE TABLE items (order_id INTEGER REFERENCES orders, product TEXT, price INTEGER);
CREATE INDEX by_product ON items (product);
CREATE TEMP TABLE raw AS SELECT value FROM json_each(CAST(readfile('orders.json') AS TEXT));
INSERT INTO orders SELECT value ->> 'id', value ->> 'customer', value ->> 'note' FROM raw;
INSERT INTO items
    SELECT raw.value ->> 'id', item.value ->> 'product', item.value ->> 'price'
    FROM raw, json_each(raw.value, '$.items') AS item;
UPDATE orders SET note = upper(replace(note, ' ', '-')) WHERE id % 3 = 0;
DELETE FROM items WHERE price % 7 = 0;
SELECT customer, sum(price) AS total, length(group_concat(DISTINCT product)), max(note)
    FROM orders JOIN items ON order_id = id GROUP BY customer ORDER BY total DESC, customer LIMIT 20;
