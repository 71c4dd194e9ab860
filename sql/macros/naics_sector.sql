-- The sector of a NAICS code of any length. A number that is in no sector is unknown, and a name stays as it is.
CREATE OR REPLACE TEMP MACRO naics_sector(code) AS CASE
    WHEN NOT regexp_matches(code, '^\d') THEN code
    WHEN regexp_matches(code, '^\d{2,6}(\D|$)') THEN MAP {
        '11': '11 Agriculture', '21': '21 Mining', '22': '22 Utilities', '23': '23 Construction',
        '31': '31-33 Manufacturing', '32': '31-33 Manufacturing', '33': '31-33 Manufacturing',
        '42': '42 Wholesale trade', '44': '44-45 Retail trade', '45': '44-45 Retail trade',
        -- Canada numbers wholesale trade and public administration differently.
        '41': '42 Wholesale trade', '91': '92 Public administration',
        '48': '48-49 Transport and warehousing', '49': '48-49 Transport and warehousing',
        '51': '51 Information', '52': '52 Finance and insurance', '53': '53 Real estate and leasing',
        '54': '54 Professional services', '55': '55 Management of companies', '56': '56 Support and waste services',
        '61': '61 Education', '62': '62 Health and social care', '71': '71 Arts and recreation',
        '72': '72 Accommodation and food', '81': '81 Other services', '92': '92 Public administration'
    }[left(code, 2)]
END
