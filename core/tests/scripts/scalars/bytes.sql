SELECT '\x00 ff'::bytea, 'a\000\\'::bytea, '\x0102'::bytea || '\x03'::bytea, substr('\x010203'::bytea, 2),
  position('\x02'::bytea IN '\x0102'::bytea);
----
\x00ff | \x61005c | \x010203 | \x0203 | 2

SELECT '\xabc'::bytea;
----
error 22023

SELECT encode('\xfbff01', 'base64'), encode('\xfbff', 'base64url'), encode('\xfbff', 'base32hex'),
  encode('\x5c00e941', 'escape');
----
+/8B | -_8 | VFVG==== | \\\000\351A

SELECT decode('+/8=', 'base64'), decode('-_8', 'base64url'), decode('vfvg', 'base32hex'),
  length(encode(repeat('a', 60)::bytea, 'base64'));
----
\xfbff | \xfbff | \xfbff | 81

SELECT decode('abc', 'base64');
----
error 22023

SELECT get_bit('\x0002'::bytea, 9), set_bit('\x0000'::bytea, 9, 1), set_byte('\x0000'::bytea, 1, 511),
  bit_count('\xf1'::bytea), btrim('\x000100'::bytea, '\x00');
----
1 | \x0002 | \x00ff | 5 | \x01

SELECT get_byte('\x00', 1);
----
error 2202E

SELECT convert_to('é', 'UTF8'), convert_to('é', 'LATIN1'), convert_from('\xc3a9', 'utf-8');
----
\xc3a9 | \xe9 | é

SELECT convert_from('\xc3', 'UTF8');
----
error 22021

SELECT md5('coppice'), sha256('coppice'), crc32('coppice');
----
92f9a8a77bb3e606b22b2474f4717bfc | \xee63e142e0bc96e6d35997c46f6041869ad0058043e6f90703b204ae36dfd9b5 | 2020813254

SELECT '{A0EEBC99-9C0B4EF8-BB6D6BB9-BD380A11}'::uuid, uuid_extract_version(gen_random_uuid()),
  uuid_extract_version(uuidv7());
----
a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11 | 4 | 7

SELECT 'a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a1'::uuid;
----
error 22P02

SELECT uuid_extract_timestamp('017f22e2-79b0-7cc3-98c4-dc0c0c07398f') = '2022-02-22 19:22:22Z',
  uuid_extract_timestamp(uuidv7('1 day')) > now();
----
t | t
