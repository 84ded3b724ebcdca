// The name for which each AWS service signs, by the labels that stand for it in a host name. Most
// are from the endpoint rules of botocore 1.43; tests/interop/logins/botocore_test.ts checks them.

const SAME = `
  a4b access-analyzer account account-access acm acm-pca aco-automation agent-registry aidevops
  aiops airflow airflow-serverless amplify amplifybackend amplifyuibuilder aoss apigateway
  app-integrations appconfig appfabric appflow application-autoscaling application-cost-profiler
  application-signals applicationinsights appmesh apprunner appsync aps arc-region-switch
  arc-zonal-shift artifact athena auditmanager autoscaling autoscaling-plans b2bi backup
  backup-gateway backup-search batch bcm-dashboards bcm-data-exports bcm-pricing-calculator
  bcm-recommended-actions bedrock bedrock-agentcore billing billingconductor braket budgets cases
  cassandra ce chatbot chime cleanrooms cleanrooms-ml cloud9 cloudcontrolapi clouddirectory
  cloudformation cloudfront cloudhsm cloudsearch cloudtrail cloudtrail-data codeartifact codebuild
  codecommit codeconnections codedeploy codeguru-profiler codeguru-reviewer codeguru-security
  codepipeline codestar codestar-connections codestar-notifications cognito-identity cognito-idp
  cognito-sync comprehend comprehendmedical compute-optimizer config connect connect-campaigns
  controlcatalog controltower cost-optimization-hub cur databrew dataexchange datapipeline datasync
  datazone dax deadline detective devicefarm devops-guru directconnect discovery dlm dms
  docdb-elastic drs ds ds-data dsql dynamodb ebs ec2 ec2-instance-connect ecr ecr-public ecs eks
  eks-auth elasticache elasticbeanstalk elasticfilesystem elasticloadbalancing elasticmapreduce
  elastictranscoder elemental-inference emr-containers emr-serverless end-user-messaging
  entityresolution es events evidently evs execute-api finspace finspace-api firehose fis fms
  forecast frauddetector freetier fsx gamelift gameliftstreams gamesparks geo geo-maps geo-places
  geo-routes glacier globalaccelerator glue grafana greengrass groundstation guardduty health
  health-agent healthlake honeycode iam identitystore imagebuilder inspector inspector-scan
  inspector2 interconnect internetmonitor invoicing iot iotanalytics iotevents iotfleetwise
  iotroborunner iotsitewise iotthingsgraph iottwinmaker ivs ivschat kafka kafkaconnect kendra
  kendra-ranking kinesis kinesisanalytics kinesisvideo kms lakeformation lambda launchwizard
  license-manager license-manager-linux-subscriptions license-manager-user-subscriptions lightsail
  logs lookoutequipment lookoutmetrics lookoutvision m2 machinelearning macie macie2
  managedblockchain managedblockchain-query marketplacecommerceanalytics mediaconnect mediaconvert
  medialive mediapackage mediapackage-vod mediapackagev2 mediastore mediatailor medical-imaging mgh
  mgn migrationhub-orchestrator migrationhub-strategy monitoring mpa mq mturk-requester neptune-db
  neptune-graph network-firewall network-security-manager networkflowmonitor networkmanager
  networkmonitor nimble notifications notifications-contacts nova-act oam observabilityadmin odb
  omics opsworks opsworks-cm organizations osis outposts panorama partnercentral-account
  partnercentral-benefits partnercentral-channel partnercentral-selling pca-connector-ad
  pca-connector-scep pcs personalize pi pipes polly pricingplanmanager private-networks profile
  proton qbusiness qldb quicksight ram rbin rds rds-data redshift redshift-data redshift-serverless
  refactor-spaces rekognition repostspace resiliencehub resource-explorer-2 resource-groups
  robomaker rolesanywhere route53 route53-recovery-cluster route53-recovery-control-config
  route53-recovery-readiness route53domains route53globalresolver route53profiles route53resolver
  rtbfabric rum s3 s3-object-lambda s3-outposts s3files s3tables s3vectors sagemaker-geospatial
  savingsplans scheduler schemas scn sdb secretsmanager security-ir securityagent securityhub
  securitylake serverlessrepo servicecatalog servicediscovery servicequotas shield signer signin
  simspaceweaver sms sms-voice snow-device-management snowball sns social-messaging sqs ssm
  ssm-contacts ssm-guiconnect ssm-incidents ssm-quicksetup ssm-sap sso states storagegateway sts
  support supportapp supportauthz swf synthetics tagging tax textract thinclient timestream-influxdb
  tnb transcribe transfer translate trustedadvisor uxc verifiedpermissions voiceid vpc-lattice waf
  waf-regional wafv2 wellarchitected wisdom workdocs worklink workmail workmailmessageflow
  workspaces workspaces-instances workspaces-web xray`;

const DIFFERENT = `
  a2i-runtime.sagemaker=sagemaker admin.wickr=wickr agent-registry-control=agent-registry
  agreement-marketplace=aws-marketplace analytics-omics=omics aos=es
  api.elastic-inference=elastic-inference api.fleethub.iot=iotfleethub
  api.iot-tunneling=IoTSecuredTunneling api.iotdeviceadvisor=iotdeviceadvisor
  api.iotmanagedintegrations=iotmanagedintegrations api.iotwireless=iotwireless api.pricing=pricing
  api.sagemaker=sagemaker api.tunneling.iot=IoTSecuredTunneling appconfigdata=appconfig
  appstream2=appstream appsync-api=appsync aps-workspaces=aps
  arc-recovery-control-config=route53-recovery-control-config backupstorage=backup-storage
  bedrock-agent-runtime=bedrock bedrock-agent=bedrock bedrock-agentcore-control=bedrock-agentcore
  bedrock-data-automation-runtime=bedrock bedrock-data-automation=bedrock bedrock-runtime=bedrock
  cassandra-streams=cassandra catalog-marketplace=aws-marketplace
  catalog.marketplace=aws-marketplace cloudhsmv2=cloudhsm cloudsearchdomain=cloudsearch
  cloudwatch-omni=cloudwatch contact-lens=connect control-kinesis=kinesis
  control-storage-omics=omics controlplane.payment-cryptography=payment-cryptography
  cost-explorer=ce data-ats.iot=iotdata data-kinesis=kinesis data-lakeformation=lakeformation
  data-servicediscovery=servicediscovery data-signer=signer data.ats.iot=iotdata data.iot=iotdata
  data.iotevents=ioteventsdata data.qapps=qapps dataplane.payment-cryptography=payment-cryptography
  deployment-marketplace=aws-marketplace devices.iot1click=iot1click
  discovery-marketplace=aws-marketplace edge.sagemaker=sagemaker efs=elasticfilesystem email=ses
  entitlement-marketplace=aws-marketplace entitlement.marketplace=aws-marketplace eventsv2=events
  featurestore-runtime.sagemaker=sagemaker forecastquery=forecast iam-toolbox=iam
  identity-chime=chime ingest.timestream=timestream ivsrealtime=ivs job-runtime.sagemaker=sagemaker
  jobs.iot=iot-jobs-data kafka-api=kafka lambda-url=lambda mail-manager=ses
  media-pipelines-chime=chime meetings-chime=chime memory-db=memorydb messaging-chime=chime
  metering-marketplace=aws-marketplace metering.marketplace=aws-marketplace
  metrics.sagemaker=sagemaker migrationhub-config=mgh mobile=AWSMobileHubService models-v2-lex=lex
  models.lex=lex neptune=neptune-db participant.connect=execute-api
  partnercentral-prm=partnercentral personalize-events=personalize personalize-runtime=personalize
  pinpoint=mobiletargeting portal.sso=awsssoportal projects.iot1click=iot1click
  query-lakeformation=lakeformation query.timestream=timestream queue=sqs
  reporting-marketplace=aws-marketplace route-53=route53 runtime-medical-imaging=medical-imaging
  runtime-v2-lex=lex runtime.lex=lex runtime.sagemaker=sagemaker s3-accelerate=s3 s3-accesspoint=s3
  s3-control=s3 servicecatalog-appregistry=servicecatalog sms-voice.pinpoint=sms-voice
  storage-omics=omics stream-logs=logs streams-dynamodb=dynamodb sync-states=states tags-omics=omics
  timestream-ingest=timestream timestream-query=timestream transcribestreaming=transcribe
  voice-chime=chime workflows-omics=omics`;

export const SERVICE_NAMES: ReadonlyMap<string, string> = new Map(
  (SAME + DIFFERENT).trim().split(/\s+/).map((entry) => {
    const [labels, name = labels] = entry.split("=");
    return [labels, name];
  }),
);
