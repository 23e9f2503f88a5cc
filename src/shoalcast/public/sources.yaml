# Every published file that the public studies need. Each address names a commit, so its files
# cannot change. recipes.py says what is made of them.

seapodym:
  title: SEAPODYM's example forcing for 2000
  owner: SPC, CLS and the University of Hawaii
  terms: BSD 3-clause
  address: https://raw.githubusercontent.com/PacificCommunity/seapodym-codebase/6dd0b2469471efe90e2693f046d1724888d6025f/example-configs/habitat/input
  sha256:
    forage/Fbiom_bathy.dym: 526357c1f89ee0c8cec3f7b4ffc36bb4145b451176125326e6b84fe035b6d55d
    forage/Fbiom_epi.dym: 051181c33c756db6c7db6f24b1d17c2fe4f058deb89b76857d4e1e36f0b5b074
    forage/Fbiom_hmbathy.dym: 6feed8090f2700d1d56e7dd9c8e1c90f875590c058ca4c0bc7996b5ceaa73679
    forage/Fbiom_mbathy.dym: 0d675c1ee20518e47e495ebbd57fb9cd0a545981da144cfa825503398b3036c0
    forage/Fbiom_meso.dym: d2ee64849ecb00a276097b0111a632e2f8d681e93580fbdc99af3dc7b659c209
    forage/Fbiom_mmeso.dym: 6775d6651728a0bf37b63b2baed1777ca12960753a7128a17668bffe493f0d56
    mask.txt: 2f51b8f94fc8a01d68dc382aac1b4f6fe98e93bcd7b4e08207826fdb9eada8fa
    topo.txt: 555f077dad85a48f386bc4ca37a810e665c3675c55120cf581fed4c6234abc33
    tpo_2x30d_O2_L1_CLM.dym: e07fb33be65d614c0b42360281559260c21c08da5daa7ea40af60c34163ad38c
    tpo_2x30d_O2_L2_CLM.dym: 4e02d601c5e4181b2827821fb01377a4b39ee625eacabe213ee0f1ad04b7a067
    tpo_2x30d_O2_L3_CLM.dym: d29eb5974aa45951481345882ebb150df1b1dc3e0e5f08f627ab4c25286103b9
    tpo_2x30d_T_L1.dym: 7669da48bfb626ec48ae4985eefa2f58fc5c700257ad1e5d005c09c0704c9a28
    tpo_2x30d_T_L2.dym: a022b88532369e2ef3a740ba55ee78090bddb7fefacdf0040a5a242577dab8a3
    tpo_2x30d_T_L3.dym: 98ca8b50eaa55b5e0e470429293aa4a40039490e1484b01858fe029900a78941
    tpo_2x30d_U_L1.dym: 4d670b9eaef15b297abc283d321357187fc70b8392447fb2c2a34b98d74ed709
    tpo_2x30d_U_L2.dym: 2a2059f25710ad30121936a83a831b52712729539586c805566f579d8f0d2871
    tpo_2x30d_U_L3.dym: a3724d4adbdda65a60a8517e02e6d12551768a522497c3ac18ba6de14d65072f
    tpo_2x30d_V_L1.dym: 62a0a706a0367653064d449d85d9ce47211bf0ee608c8ed56698db365e7de4b0
    tpo_2x30d_V_L2.dym: a8a7cf325925b10642d0d396769cda60155c5ab4c2716ced5ff83cf46573c7b5
    tpo_2x30d_V_L3.dym: 77b2268b85388272785d076ae3fd922f30d43f3533c759a2b3320dc9f6d42468
    tpo_2x30d_pp.dym: e88f79f8e12cd1ca30d43e447b0a58d98b12221202cef3262d0fda4fdaab396c
    tpo_2x30d_sst.dym: 0f42c7f0e741518be04fd5754bf75097582429419979c6b4106747af2fea8d18
    tpo_2x30d_zeu.dym: 79f8568e11b0014f518ce3068c86358284dc1fda340b129430eb66b801ecbcb1

wcpfc:
  title: WCPFC's catch and effort by month and 5° square
  owner: Western and Central Pacific Fisheries Commission, compiled by SPC
  terms: Public domain. The copy is in a repository under the MIT licence
  address: https://raw.githubusercontent.com/jcvdav/tuna_data/51d840cc47a8dee6d96e499b8eabcd5bbaee9eb5/data/raw/wcpfc
  sha256:
    month_5deg_purseseine/WCPFC_S_PUBLIC_BY_YY_MM.zip: 456a64a318ed7a191258e0e36f16964c03c74e9ce3b7eefcc3329add5681b8ef
    month_5deg_poleline/WCPFC_P_PUBLIC_BY_YY_MM.zip: 4b9bfad5a589607560dd8f827f96915dc816f1824cc79692f689cd4a33e17e97

wcpfc_longline:
  title: WCPFC's longline catch and effort by 5° square
  owner: Western and Central Pacific Fisheries Commission, compiled by SPC
  terms: Public domain. The copy is in a repository under the MIT licence
  address: https://raw.githubusercontent.com/jcvdav/tuna_data/51d840cc47a8dee6d96e499b8eabcd5bbaee9eb5/data/raw/wcpfc
  sha256:
    month_5deg_longline/WCPFC_L_PUBLIC_BY_YY_MM.zip: 003a8c6148eb8a2b654a021a8c005bacbea1e33f8d905e837fc50304c3032700

iattc_longline:
  title: IATTC's longline catch and effort by month, flag and 5° square
  owner: Inter-American Tropical Tuna Commission
  terms: Public domain. The copy is in a repository under the MIT licence
  address: https://raw.githubusercontent.com/jcvdav/tuna_data/51d840cc47a8dee6d96e499b8eabcd5bbaee9eb5/data/raw/iattc/month_5deg_longline_flag
  sha256:
    PublicLLTunaBillfish.zip: cec0f13b3c8c53ed223b4f61ec117388f1393488667e78af157a77287549d473

yellowfin_assessment:
  title: The 2023 assessment of western and central Pacific yellowfin
  owner: SPC
  terms: No licence is stated
  address: https://raw.githubusercontent.com/PacificCommunity/ofp-sam-yft-2023-diagnostic/070a47c270cdacbf64d8b317d9bcd9c7313e1bcc/TAF/output
  sha256:
    catch.csv: e0a7e8d832268fa9b0514db31cd4aae69071f82ab0fd1a509e5f017ca0ec1de5
    summary.csv: 2730a87fdb3df25a151f01879c2fa0f86aeedf6d8594ecf7e1e70ead08618404

iattc_purse_seine:
  title: IATTC's purse-seine catch and effort by month and 1° square
  owner: Inter-American Tropical Tuna Commission, reprocessed by J. C. Villaseñor-Derbez
  terms: Public domain. The copy is in a repository under the MIT licence
  address: https://raw.githubusercontent.com/jcvdav/tuna_data/51d840cc47a8dee6d96e499b8eabcd5bbaee9eb5/data/processed/iattc
  sha256:
    iattc_month_1deg_purseseine.rds: e6dec6d2ee29da15a0cedb377a7e2b46b8f988d9919ef57e61983fa1faabf303

iattc_pole_and_line:
  title: IATTC's pole-and-line catch and effort by month, flag and 1° square
  owner: Inter-American Tropical Tuna Commission
  terms: Public domain. The copy is in a repository under the MIT licence
  address: https://raw.githubusercontent.com/jcvdav/tuna_data/51d840cc47a8dee6d96e499b8eabcd5bbaee9eb5/data/raw/iattc/month_1deg_poleline_flag
  sha256:
    PublicLPTuna.zip: e5ca0042f8ffaf72a155b4ac1a51000246f162286666f421cf7c56e7c5a3777c

skipjack_assessment:
  title: The 2022 assessment of western and central Pacific skipjack
  owner: SPC
  terms: No licence is stated
  address: https://raw.githubusercontent.com/PacificCommunity/ofp-sam-skj-2022-diagnostic/06dd80f343858a54656130b690c8ead1bb5811f9
  sha256:
    MFCL/plot-09.par.rep: 9e47ce7390ce510ada30e289b42929f2189b9356324f41382c34ac02b4fe848e
    TAF/data/fisheries.csv: 728626b96f3ebffe8d0ea203d91effa43163f077a70fbba74605b09c9344ae07
    TAF/data/length_comps.csv: 872140fccf701d04273fc72b7af1177831602ecabbfed65f91588b7b7be8d13d

skipjack_regions:
  title: The regions of the 2019 skipjack assessment
  owner: SPC
  terms: GPL-3
  address: https://raw.githubusercontent.com/PacificCommunity/ofp-sam-vast-utils/4aaf69c175e9c1d63e89ef871886cc6cd969ca9b/data
  sha256:
    skj.alt2019.shp.RData: 8fb9194538c45ddfd4c65709a53bd40f943091f882c139e21827351a83bb722a

ersst:
  title: ERSST v3b sea surface temperature
  owner: NOAA NCDC
  terms: The copy is in a repository under the MIT licence
  address: https://raw.githubusercontent.com/pangeo-data/tutorial-data/08740d820a2a8e02466aed71b2a56e7c9c1b08c5/sst
  sha256:
    NOAA_NCDC_ERSST_v3b_SST-1976.nc: 39482912738179d0894b3816c74656db0fb72ab81003e760ddc904dfdfc2d4bc
    NOAA_NCDC_ERSST_v3b_SST-1977.nc: e52d5e72cf72feb8e921f313bf0e34b59cb62f0ce66870efa3e0979745f65824
    NOAA_NCDC_ERSST_v3b_SST-1978.nc: 430db6c085148da64f95bc58b5da6020fcdb7051edda5c02988722962fc93e93
    NOAA_NCDC_ERSST_v3b_SST-1979.nc: 230d85271eeb1821c59020ff0f22b018156f34e5419f41d68942859d6bfbb76f
    NOAA_NCDC_ERSST_v3b_SST-1980.nc: 62d06ee2a33f7a8f781798cb360c9e13a05f62b758f07716ea8c56f3e3140d77
    NOAA_NCDC_ERSST_v3b_SST-1981.nc: 74cfcd11986e7f1684142e9dd52991381ef0b91f341b0e6b11354e70f04ce303
    NOAA_NCDC_ERSST_v3b_SST-1982.nc: a1feace90b301eabd32726f8205b64af0593a4e5ad230dde33344adce0b0b7db
    NOAA_NCDC_ERSST_v3b_SST-1983.nc: 0a502a7a35efce69e14df00b77eb5c0821dbd46db82f392fd1b0adecbe9f1ee8
    NOAA_NCDC_ERSST_v3b_SST-1984.nc: a2309686ca2f490768bf1c8b80cf98de82ef2b7b61a21370a17d1993548571c8
    NOAA_NCDC_ERSST_v3b_SST-1985.nc: 4e3570a3998e91e8b8e1fbd4be68b261904df1e02038a40fa58a31fd2f81308c
    NOAA_NCDC_ERSST_v3b_SST-1986.nc: 6f9a9b3122398fde41e4b0ab76ecb4ae9023cedda2cf6315b428d53dd97f0c2e
    NOAA_NCDC_ERSST_v3b_SST-1987.nc: 4ec3589ebfda8a24ef9e9fdc52529b54ec322637b3fe0b1cd99c58127682cc63
    NOAA_NCDC_ERSST_v3b_SST-1988.nc: 9fb2f0f18132c0ad9b3791a0bddbf4c0ab18121d28a88685cb614687bf873fc3
    NOAA_NCDC_ERSST_v3b_SST-1989.nc: ee56865e507e5db1881b230713795f42b01a4ddd5b3d8b9f85e9f0a9f965a7a0
    NOAA_NCDC_ERSST_v3b_SST-1990.nc: 8f027ce7c17608a20c0f6f7a7bffca91406c70d60042c405ce84d640d908dde4
    NOAA_NCDC_ERSST_v3b_SST-1991.nc: acdb34e2c6cd525d33d735ecd7bf0f3da43597b476734700157983a4adc4724a
    NOAA_NCDC_ERSST_v3b_SST-1992.nc: 8e2638efad510d21fb3d4562299f1ba33f33bdb412e917ffd6ea15f3d747b654
    NOAA_NCDC_ERSST_v3b_SST-1993.nc: e2af50b206f0fd2f8278bdec3dd94042b9dc3a46fad238f409234cf350f1c42a
    NOAA_NCDC_ERSST_v3b_SST-1994.nc: b1025d4a8dc77c5d296e44acb312a3422118e0f19e811f30fb2296ac5aa80c45
    NOAA_NCDC_ERSST_v3b_SST-1995.nc: ba5bd540161755ced404e2ac47d5b627ffaacebac69f961458b81ceef1e51376
    NOAA_NCDC_ERSST_v3b_SST-1996.nc: 42e92273a9f3f382c1e708143aae2b7de5e739d9ed8cd50779d36dca66d46846
    NOAA_NCDC_ERSST_v3b_SST-1997.nc: e11e7a6505ea3ccce8499230934178ab0fec5aeef977ffd6666ced56dad38057
    NOAA_NCDC_ERSST_v3b_SST-1998.nc: f9e734fa8552700394196cc7194358777638d6b4b3277aa0be8953dbeaaf8dfb
    NOAA_NCDC_ERSST_v3b_SST-1999.nc: 1df88dcee5a5f906f38333cc94ab250b071efd164ba00a6bf9b504e905e58ecd
    NOAA_NCDC_ERSST_v3b_SST-2000.nc: 212aaaec90f595d73f49df9ead32e5a057df18a3dbd3827778ba85d7397c95f8
    NOAA_NCDC_ERSST_v3b_SST-2001.nc: 44d661f7582035b48c987ef64becf0b01f05027254fe8030b6a0f52ee327bea9
    NOAA_NCDC_ERSST_v3b_SST-2002.nc: 83c62e2816405f2fc4bd079782ea62b51de5c15621de595e87e52ee876831986
    NOAA_NCDC_ERSST_v3b_SST-2003.nc: 9e73384405f287693bafacb7bae5b3df96f30906335166024f26dac3cb4ac03f
    NOAA_NCDC_ERSST_v3b_SST-2004.nc: 7cf146224860d4a472ffb5faea293eb431f71e9ccc37f50510f7df658d225b78
    NOAA_NCDC_ERSST_v3b_SST-2005.nc: f02e5dab939546bd96510f1171ace603c6a66ba8afa73b0a18b0b2ed814508c1
    NOAA_NCDC_ERSST_v3b_SST-2006.nc: 556b0aee1892f7e390b219301ce837ae99e3d87f2b060a3a96c231cd16ecc6ec
    NOAA_NCDC_ERSST_v3b_SST-2007.nc: 302f83c803a50e1269a70dfc235b8eca49e1c8380bd570b9693e187c2ccd9071
    NOAA_NCDC_ERSST_v3b_SST-2008.nc: 1ad51f09aa13004f0fcda3fe075d726f65eebbd914fbdf2c4459c786587bffa5
    NOAA_NCDC_ERSST_v3b_SST-2009.nc: c51c2824f5c3db8d38d99e8e2644d78f7e6e164b0583770417db7ee28a8afe48
    NOAA_NCDC_ERSST_v3b_SST-2010.nc: 7b196aa06fa85245cdb410c837eba367b20b84365459f617e7653b5753d465af
    NOAA_NCDC_ERSST_v3b_SST-2011.nc: 92f578ad8d7a5abd6ea10ae0d9883fe3b46b1a5700766c802f9d4628abcb5707
    NOAA_NCDC_ERSST_v3b_SST-2012.nc: 9ea97c8d37804acf85f4097fc41a25742e4b2444302049faf3fa910f8ae253b5
    NOAA_NCDC_ERSST_v3b_SST-2013.nc: 5b415714394894208f306efcd9ae5e7de21ed2d79428b4c9ec17b3b131866c72
    NOAA_NCDC_ERSST_v3b_SST-2014.nc: 0875917d7ad1324ac15ec7c5d810c2efe0eb99fed0319b0853a7b159b8cd0d07
    NOAA_NCDC_ERSST_v3b_SST-2015.nc: b79628ad5a19d05da1f5173cdc11b894a5592bb3ee46ce4cd81c0254a3f1bca1
    NOAA_NCDC_ERSST_v3b_SST-2016.nc: 31d9178dde6e7c6431757d754ab591f23a52994d75a616695c45fe77ef0a8f26

godas:
  title: GODAS sea level at 5°, in means of three months
  owner: NOAA NCEP
  terms: No licence is stated for the copy
  address: https://raw.githubusercontent.com/ZiluM/Deep-learning-for-multi-year-ENSO-Reproduction/80d2ab808a400f784e60308c4935ec2fa5efc0b2/data/var_data
  sha256:
    ssh.npy: b924c26266c30773462be13c9d69d113e089d418f2a2bdb633263855bd1461c3

ferret:
  title: World Ocean Atlas temperature, Levitus salinity, COADS wind and ETOPO60 relief
  owner: NOAA, distributed by PMEL with Ferret
  terms: Public domain
  address: https://raw.githubusercontent.com/NOAA-PMEL/FerretDatasets/32a063b95c4d688f373449992e56d46e460ffdd3/data
  sha256:
    coads_climatology.cdf: b94f55034d13d63f33e2153afddc0c5e00347076c35ab3e34937aec38ce9c4c1
    etopo60.cdf: 36b4cb72a01cf4c6dc155e52dca6c4ff148aea5958d056d3136fe2789646c4ad
    levitus_climatology.cdf: 6cf0c43e2b5b790a25547eb90194c0468ab508a40636c1e67b42e892c3b7596b
    ocean_atlas_subset.nc: 598e82c3689272fdd1eff7a9e9d5706f4c08b5841dc028fbbc5c49374c81c8ff

woa_oxygen:
  title: World Ocean Atlas 2009 oxygen
  owner: NOAA, regridded by T. Weber
  terms: No licence is stated for the copy
  address: https://raw.githubusercontent.com/MTEL-USC/AWESOME-OCIM/5ee8953f291ae8100ede13f09858ec65e450a9f2/data
  sha256:
    WOA09/WOAO2.mat: 3fd22aadb5a11812a9b1f3b1eb5b416c0729619ef0da653da742f228b88632f8
    ao.mat: 0718386abee0948996940a1e4d8babf0ce2be6274d5e23a74f77a94fbf97b11e

seawifs:
  title: SeaWiFS chlorophyll climatology
  owner: NASA; Sweeney et al. (2005)
  terms: The copy is in a repository under GPL-3
  address: https://raw.githubusercontent.com/FESOM/fesom2/e3c3d9d54ba916fa0cc03640a0f62d5c354994f9/tests/data/FORCING/Sweeney
  sha256:
    Sweeney_2005.nc: 9fa5d44ff8f054739874e301e8884a94e261c778c1ea8258ab70f65cccdd43af

oni:
  title: The Oceanic Niño Index
  owner: NOAA Climate Prediction Center
  terms: No licence is stated for the copy
  address: https://raw.githubusercontent.com/JLGarciaFranco/TemasSelectos/ee7959611a0343efd74fd0468de75dbd2ea663c6/data
  sha256:
    oni.ascii.txt: 9148fe9a35df2d5a496d307c895d48eeb5d617596ebb5539200703e40514a98c

nefsc_survey:
  title: The NEFSC bottom trawl survey
  owner: NOAA Northeast Fisheries Science Center
  terms: No licence is stated
  address: https://raw.githubusercontent.com/NOAA-EDAB/data-requests/aed1b552e90c95d9a277a793bb06d8f3b82cf80f/GMRI/DiFiore_survey
  sha256:
    survdat.rds: 7fda0e5f9c1ea3433e17c8902f43315d8b470cc695c6a6e06545c916deb329df

nefsc_areas:
  title: The outlines of NEFSC's ecological production units
  owner: NOAA Northeast Fisheries Science Center
  terms: A work of the US government, with a royalty-free licence outside the US
  address: https://raw.githubusercontent.com/NOAA-EDAB/survdat/5c510619d28f62fd94e5447572ac9a00119ecea0/inst/extdata
  sha256:
    EPU.dbf: 807a62aefa7581a4afd8c3c449b0f37ecd69b4e329d1f78586b37db1892cebe8
    EPU.shp: 158924ccf3554835d2ffa72fcf1b92f52e9038d4439e6902cc31c71dc458c838

ices:
  title: The ICES stock database of 2012 and 2013
  owner: ICES
  terms: No licence is stated for the copy
  address: https://raw.githubusercontent.com/adaish/StockG/0abff7aec8bb80f3d0a26b64572d8fc868ff212a
  sha256:
    fishdata.csv: 82d872eb0c2d286e1a4334fae6d1105766633b7c26db8c359b2e73842d33aab1
    fishdata_Bmsy.csv: 1d80d2e2663a160a6a58867c8ca1244a3cad265dfa813cf2f37b309ce5f46ffb

ram:
  title: RAM Legacy Stock Assessment Database 4.491
  owner: The RAM Legacy project
  terms: No licence is stated for the copy
  address: https://raw.githubusercontent.com/cfree14/splink/a08dd73c7c3461e26c79cba0a72d407ffae8162f/data
  sha256:
    ram.rda: 92d38280896fb74a616d406dcbe8ab22009e90b4e316532dc088937a0a223125

herring_survey:
  title: Survey indices of Norwegian spring-spawning herring
  owner: Institute of Marine Research, Norway
  terms: No licence is stated
  address: https://raw.githubusercontent.com/IMRpelagic/PredLinkVsExternalweights/d799c6e47c1502330ba420d9cb3963dd39c657eb/stox_data/herring
  sha256:
    herring_assessment_data/survey.dat: 6de414feb8c12ca177bb51b3867912292107bf13581c37c14c51522804cd5b38

kola:
  title: The Kola section's temperature, from 0 to 200 m
  owner: PINRO
  terms: The copy is in a repository under AGPL-3
  address: https://raw.githubusercontent.com/janohlberger/EcolAppl2021Ohlberger/49257937812b8a370ca1e16898adbe1c9e67f3e8
  sha256:
    data_Kola_temp_months.xlsx: 73cd1ee425f6358c7b03c3047ddfa88b07d7b5a3bc03111fcf6b058874cd9e2a

moorea_cover:
  title: A summary of Moorea's benthic cover
  owner: Moorea Coral Reef LTER
  terms: No licence is stated for the summary
  address: https://raw.githubusercontent.com/OCN-682-UH/Deck_final_project/c06c4d9248a4535a73133fc3eec9b968c3378858/Final_project_shiny
  sha256:
    MCR_LTER_cleaned.csv: 100dc9b7e4c936d77bf2eda01dd4c65dff757f86ea451c90c175a3006136de53

moorea_fish:
  title: A summary of Moorea's fish biomass
  owner: Moorea Coral Reef LTER
  terms: No licence is stated for the summary
  address: https://raw.githubusercontent.com/lauren-enright/mcr_algaldynamics/ba931f93213dfdbf36c608396da3f141288be2fe/data
  sha256:
    biomass_functional_summary.csv: 76d784e5d47b99fb4d86a870fe14244f2b5bf2b73ff3dde4726477af19c411ed

polacheck:
  title: Catch and CPUE of South Atlantic albacore and Namibian hake
  owner: Polacheck, Hilborn and Punt (1993)
  terms: The copy is in SPiCT, under GPL-3 or later
  address: https://raw.githubusercontent.com/DTUAqua/spict/0c750002a4f85362ef903108256cf59b72c94250/spict/data
  sha256:
    pol.rda: f7f8819648d2b2a6a99980b73619fd5f327e1b584df03a86e66ba3bbd4b3e6e3

blonde_ray:
  title: Landings and landings per unit of effort of blonde ray in ICES division 9.a
  owner: ICES, third benchmark workshop on selected elasmobranch stocks (2024)
  terms: No licence is stated
  address: https://raw.githubusercontent.com/ices-eg/WKBELASMO3/f7ddf930095cf200709a56c7377c956065688c13/Blonde
  sha256:
    rjh.27.9a_input.csv: e90224e20c40384176d78ae98517e082155c0199545e167d6b3a7c340b47c44d

iccat:
  title: Catch and CPUE of Atlantic bigeye tuna, swordfish and marlins
  owner: ICCAT
  terms: The copy is in JABBA, under the EUPL
  address: https://raw.githubusercontent.com/jabbamodel/JABBA/838eb5cf5a991e05fc045e81e2a46016587abda0/data
  sha256:
    iccat.rdata: df71ff846b046d6a1d1ceb838050ba0c92dc912819faa4bcd43fc3cf8825bc7d

cesm1:
  title: CESM1's surface temperature and phytoplankton in 2100, in a control run and in RCP8.5
  owner: NCAR, as forcing for FishMIP
  terms: The copy is in a repository under the MIT licence
  address: https://raw.githubusercontent.com/MathMarEcol/ZooMSS_FishMIP_ISIMIP3b/5c7912d916f2c2559490a611744f023a3f2c495f/Input/raw
  sha256:
    pi/cesm_pi_phy_zint_monthly_210001-210012.nc4: c1d564c725550501c9c158686a3fcb1126c58578b66c096b2e363eb88c5a91bc
    pi/cesm_pi_to_zs_monthly_210001-210012.nc4: 84d81dec7695878d9b93098a63efeac7ad7f6155f29be5be15916401372ee7cf
    rcp85/cesm_rcp85_phy_zint_monthly_210001-210012.nc4: eb175d84bc429a3625a4b4a80163d074fbe98a641a182c1e02a97733391a5843
    rcp85/cesm_rcp85_to_zs_monthly_210001-210012.nc4: 00a9fe0272d4d330dce92a7d8ad8f127ab10dd0900fbe431c2b96af96792f1dc

cesm2:
  title: The mean temperature of the CESM2 Large Ensemble, in the 2010s and in the 2090s of SSP3-7.0
  owner: NCAR
  terms: The copy is in a repository under the MIT licence
  address: https://raw.githubusercontent.com/tanio003/CNPGlobal_paper_repo/df5246a5ecfbd7cce673cacdfe5de07ca52a882b/data/CESM2_lens
  sha256:
    TEMP_regrid_historic.nc: 82a61645a6a218848ff6149fcde48567209dd70108ab664d1aeddd0f0fb81389
    TEMP_regrid_SSP370.nc: af0fd9050230e338c7b4fb8b21ba7e28136e24d1484830517394e60a777a3821

ipsl:
  title: IPSL's mean surface temperature and chlorophyll, in the 1990s and in RCP8.5
  owner: Institut Pierre-Simon Laplace, for CMIP5
  terms: The copy is in a repository under GPL-3
  address: https://raw.githubusercontent.com/MathMarEcol/ZooMSS_ClimateChange/2101ed1e202d8232b3fcaf867c963e6d1155bc60
  sha256:
    ipsl_hist_1990-1999_enviro.RDS: 04c80c859192484109c0e4cb13a1d7123cab489d655152de0e0fe454dcaa5e4d
    ipsl_rcp85_1990-1999_enviro.RDS: cd588c7dfbf1a5e42bb3d080b5adca84dda160a46e618eb4ac6baad707b69deb

pacific_zones:
  title: The exclusive economic zones of 22 Pacific countries and territories, not for legal use
  owner: SPC's Pacific Data Hub
  terms: The copy is in a repository under GPL-3
  address: https://raw.githubusercontent.com/ellisp/frs-r-package/99f50f07e352596980b653483f7cef4f4be9af08/pkg/data
  sha256:
    pac_map_sf.rda: 30bf3e348341edbfcf2a22a8d823a8e1bbfbec4cd8ae3588e6f2bf187be40e27
